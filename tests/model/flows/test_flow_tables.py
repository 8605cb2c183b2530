import pytest

from sbmlmicro import InputError, load, simulate

AGES = ["0-17", "18-64", "65+"]


def mixing(shared, kind, **classes):
    table = {"file": shared / "cases/files/matrices/contacts.csv", "wide": True}
    return {
        "end": 1,
        "colours": {"Age": AGES, **classes},
        "tables": {"contact": table | {"by": {"a": kind, "b": kind}}},
        "species": {"X[a in Age]": "sum(contact(a, b), b in Age)"},
    }


@pytest.mark.parametrize("kind", ["Age", "categories"])
def test_a_published_contact_matrix_has_its_row_sums(shared, kind):
    course = simulate(mixing(shared, kind, Dose=["none", "one"]), points=2)
    assert [course[f"X_{at}"][0] for at in range(3)] == pytest.approx([13, 11.7, 5.6])


def test_labels_that_fit_two_classes_are_not_guessed(shared):
    with pytest.raises(InputError, match="name their class in `by`, as in `a: Age`"):
        load(mixing(shared, "categories", PartnerAge=AGES))
