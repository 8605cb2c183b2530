import pytest

from sbmlmicro import InputError, load

KINDS = [{"steps": 1, "population": 1}, {"end": 1, "species": {"S": "b"}}]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("value", ["2 * a", {"value": "1 - exp(-a)"}])
def test_a_parameter_that_uses_another_is_pointed_to_formulas(kind, value):
    with pytest.raises(InputError, match="`b` must be a number, so it cannot use `a`") as caught:
        load(kind | {"parameters": {"a": 1, "b": value}})
    assert caught.value.code == "not-a-constant"
    assert "`formulas`" in caught.value.hint
