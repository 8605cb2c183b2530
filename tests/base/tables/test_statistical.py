import numpy as np
import pandas as pd
import pyreadstat
import pytest

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, SbmlmicroWarning, TableError
from sbmlmicro.base.tables.read import read_table

PEOPLE = pd.DataFrame({"Age": [45, 62.5, 0], "Sex": [1, 2, 2], "BMI": [27.1, np.nan, 30]})
WRITERS = {"dta": pyreadstat.write_dta, "sav": pyreadstat.write_sav, "xpt": pyreadstat.write_xport}


def saved(tmp_path, suffix, **options):
    WRITERS[suffix](PEOPLE, str(path := tmp_path / f"people.{suffix}"), **options)
    return path


@pytest.mark.parametrize("suffix", WRITERS)
def test_numbers_and_missing_values(tmp_path, suffix):
    table = read_table(saved(tmp_path, suffix), ["Age"])
    assert table.columns == [["45", "62.5", "0"], ["1", "2", "2"], ["27.1", "", "30"]]


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_statas_short_floats_are_read_as_they_print(tmp_path, version):
    PEOPLE.astype("float32").to_stata(tmp_path / "p.dta", version=version, write_index=False)
    assert read_table(tmp_path / "p.dta", ["Age"]).columns[2] == ["27.1", "", "30"]


@pytest.mark.parametrize("suffix", ["dta", "sav"])
def test_a_value_label_is_a_category_and_its_code_a_number(tmp_path, suffix):
    path = saved(tmp_path, suffix, variable_value_labels={"Sex": {1: "Male", 2: "Female"}})
    table = read_table(path, ["Sex"])
    assert table.labels(1, ["female", "male"]) == ["male", "female", "female"]
    assert table.numbers(1).tolist() == [1, 2, 2]


def test_labels_that_may_not_mean_their_codes(tmp_path):
    labels = {"Sex": {1: "Yes", 2: "No"}, "Age": {0: "Refused"}}
    table = read_table(saved(tmp_path, "sav", variable_value_labels=labels), ["Sex"])
    with pytest.raises(TableError, match="`No` has the code 2"):
        table.numbers(1)
    with pytest.warns(SbmlmicroWarning, match="`Refused` is read as the number 0"):
        table.numbers(0)


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_large_file_is_refused(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(limits, "SHEET_CELLS", 8)
    with pytest.raises(LimitError):
        read_table(saved(tmp_path, suffix), ["Age"])


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_file_that_is_cut_short_is_refused(tmp_path, suffix):
    path = saved(tmp_path, suffix)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(TableError, match="cannot be read"):
        read_table(path, ["Age"])
