import math
import pickle

from sbmlmicro.base.errors import Location
from sbmlmicro.engine.faults import nan_check, value_for
from sbmlmicro.expr.tree import Name, call
from sbmlmicro.model.disease.definition import Model, Population


def failed_check():
    model = Model("m", 5, Population(9), (), variables=("x", "y"))
    check = nan_check(value_for("y"), call("log", Name("x")), Location("m.yaml", 4))
    return check.failure(model, [-1.0, math.nan], person=7, step=3, repetition=2)


def test_a_failed_check_has_fields_as_well_as_a_message():
    error = failed_check()
    assert (error.person, error.step, error.repetition) == (7, 3, 2)
    assert (error.fault.subject, error.fault.values) == ("the value for `y`", {"x": "-1"})
    assert error.message == "person 7, step 3, repetition 2: the value for `y` is NaN, with x = -1"


def test_the_fields_survive_pickling_and_rewording():
    error = failed_check()
    copy = pickle.loads(pickle.dumps(error)).reworded("other words")
    assert (copy.fault, copy.code, copy.where) == (error.fault, "not-a-number", error.where)
