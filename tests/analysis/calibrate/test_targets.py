"""Reading targets."""

from pathlib import Path

import pandas
import pytest

from sbmlmicro import InputError, SbmlmicroWarning
from sbmlmicro.analysis.calibrate.targets import read_targets
from sbmlmicro.running.sweeps.solver import OutputAxes

PLAIN = OutputAxes((0, 5, 10), (), ((),), ("Died", "Ill"))


def read(given, layout=PLAIN, loss="squares"):
    if isinstance(given, str):
        Path("t.csv").write_text(given.replace(" / ", "\n"))
        given = "t.csv"
    found, _ = read_targets(given, layout, loss, ["drug"], ["Well", "Sick"])
    return [(t.cell, t.value, t.loss, t.size, t.weight, t.scenario, t.start) for t in found]


def test_a_spreadsheets_file_and_a_frame_with_empty_cells():
    text = (
        "Time;Measure;Value;Loss;N;Weight;Start / 5;died;12,5%;;;2,5; / 10;Ill;3;binomial;20;;sick"
    )
    frame = pandas.DataFrame(
        [
            {"time": 5, "measure": "Died", "value": 0.125, "weight": 2.5},
            {
                "time": 10,
                "measure": "Ill",
                "value": 3,
                "loss": "binomial",
                "n": 20,
                "start": "Sick",
            },
        ]
    )
    expected = [
        ((1, 0, 0), 0.125, "squares", 1, 2.5, "", ""),
        ((2, 0, 1), 3, "binomial", 20, 1, "", "Sick"),
    ]
    assert read(text) == read(frame) == expected


def test_strata_must_be_given_and_one_with_a_title_of_ours_gains_an_underscore():
    layout = OutputAxes((0, 5), ("weight",), (("light",), ("heavy",)), ("Died",))
    assert read("time,measure,value,weight_ / 5,Died,1,heavy", layout)[0][0] == (1, 1, 0)
    with pytest.raises(InputError, match="no column `weight_`"):
        read("time,measure,value,weight / 5,Died,1,2", layout)


@pytest.mark.parametrize(
    ("more", "row", "loss", "message"),
    [
        ("", "", "squares", "there are no targets"),
        ("", "6,Died,1", "squares", "t.csv:2: .*nothing at time 6 .option.\n.*nearest is 5"),
        ("", "5,Dead,1", "squares", "did you mean `Died`"),
        ("", "5,Died,", "squares", "`value`: the cell is empty"),
        ("", "5,Died,inf", "squares", "must be finite"),
        ("", "5,Died,0", "log", "no logarithm"),
        ("", "5,Died,1", "normal", "no column `sd`"),
        ("", "5,Died,0.5", "poisson", "takes a count"),
        (",wieght", "5,Died,1,2", "squares", "did you mean `weight`"),
        (",weight", "5,Died,1,0", "squares", "0 is not above 0"),
        (",Value", "5,Died,1,2", "squares", "two columns give `value`"),
        (",n", "5,Died,1,20", "squares", "no use for it .table.\n.*`binomial` or `poisson`"),
        (",n", "5,Died,0.3,20", "binomial", "takes a count"),
        (",n", "5,Died,21,20", "binomial", "more than the 20 people"),
        (",n", "5,Died,1,2.5", "binomial", "not a whole number"),
        (",start", "5,Died,1,Gone", "squares", "`Gone` is unknown"),
        (",scenario", "5,Died,1,drugs", "squares", "did you mean `drug`"),
    ],
)
def test_a_bad_target_is_located(more, row, loss, message):
    with pytest.raises(InputError, match=message):
        read(f"time,measure,value{more} / {row}", loss=loss)


def test_one_cohort_counted_twice_gets_a_warning_unless_the_studies_differ():
    text = "time,measure,value,n,study / 5,Died,1,20,{} / 10,Died,3,20,{}"
    read(text.format("A", "B"), loss="binomial")
    for studies in (("", ""), ("A", "A")):
        with pytest.warns(SbmlmicroWarning, match="t.csv:3: .*the same people"):
            read(text.format(*studies), loss="binomial")
