import pytest

import sbmlmicro
from sbmlmicro import InputError, run
from sbmlmicro.model.disease.write import model_content
from tests.models import model

AGES = [0, 17.5, 18, 64.5, 65, 110]
BANDS = {"of": "Age", "bands": [0, 65, "inf"]}


def aged(report, **keys):
    return model(population={"Age": AGES}, variables={"Age": 0}, report=report, **keys)


def standardised(value="mean(Age)", **keys):
    return {"value": value, "standardise": BANDS | {"weights": [3, 1]} | keys}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"bands": [0, 18, 65, "inf"]}, {"0-17": 2, "18-64": 2, "65+": 2}),
        ({"bands": ["-inf", 18, 19, 65]}, {"<18": 2, "18": 1, "19-64": 1, "other": 2}),
        ({"bands": [0, 17.5, 65, "inf"]}, {"0 to <17.5": 1, "17.5 to <65": 3, "65+": 2}),
        ({"bands": [0, 18, "inf"], "labels": ["child", "adult"]}, {"child": 2, "adult": 4}),
    ],
)
def test_bands_give_labelled_strata(keys, expected):
    subject = aged({"by": {"age": {"of": "Age"} | keys}})
    for each in (subject, model_content(sbmlmicro.load(subject))):
        rows = run(each, engine="exact").where(time=0, measure="Alive")
        assert dict(zip(rows["age"], rows["mean"], strict=True)) == expected


def test_of_and_bands_are_still_labels():
    subject = aged({"by": {"age": {"of": "Age < 18", "bands": "Age >= 18"}}})
    assert run(subject, engine="exact").where(time=0, measure="Alive")["mean"].tolist() == [2, 4]


def test_older_meanings_win_over_order_statistics():
    measures = {"own": "median(count())", "two": "max(count(), 9)", "inner": "f(min(Age, 1))"}
    subject = aged({"measures": measures}, formulas={"median(x)": "2 * x", "f(x)": "sum(x)"})
    assert run(subject, engine="exact").where(time=0)["mean"].tolist() == [12, 9, 5]


@pytest.mark.parametrize(
    ("report", "message"),
    [
        ({"by": {"a": {"bands": [0, 1]}}}, "`of` is missing"),
        ({"by": {"a": {"of": "Age", "bands": [5, 1]}}}, "rising edges"),
        ({"by": {"a": BANDS | {"labels": ["x"]}}}, "1 label for 2 bands"),
        ({"by": {"a": BANDS | {"labels": ["x", "x"]}}}, "same label"),
        ({"by": {"a": "Age"}}, "of: Age, bands"),
        ({"percentiles": [0.025, 0.975]}, "95th percentile as 95"),
        ({"percentiles": [101]}, "from 0 to 100"),
        ({"percentiles": ["median", 50]}, "given twice"),
    ],
)
def test_faults_of_a_report(report, message):
    with pytest.raises(InputError, match=message):
        sbmlmicro.load(aged(report))


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        (standardised("count(Dead)"), "only a rate"),
        (standardised("median(Age) / count()"), "cannot be standardised"),
        (standardised(bands=[0, 65]), "end `bands` with `inf`"),
        (standardised(weights=[1, -1]), "at least 0"),
        (standardised(weights=[0, 0]), "above 0"),
        (standardised(weights=[1, "k"]), "use no parameter"),
        (standardised(weights="europe", bands=None), "unknown table"),
        ("percentile(Age, 0.95)", "95th percentile as 95"),
        ("percentile(Age, k)", "a number from 1 to 100"),
        ("percentile(Age)", "takes 2 or 3"),
        ("percentile(Age, 25, 75)", "is a condition"),
        ("max(Age, 65)", "one value and perhaps a condition"),
        ("median(count())", "not nested"),
        ("median(Age) + Age", "belongs to one person"),
    ],
)
def test_faults_of_a_measure(measure, message):
    with pytest.raises(InputError, match=message):
        sbmlmicro.load(aged({"measures": {"m": measure}}, parameters={"k": 5}))
