import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiltmap.writers.spreadsheet import csv_text, write_csv


def cells(text):
    return list(csv.reader(io.StringIO(text, newline="")))


def test_excel_is_told_that_the_file_is_utf8(tmp_path):
    write_csv(tmp_path / "t.csv", ["name", "tilt"], [["بغداد", 30.5]])
    assert (tmp_path / "t.csv").read_bytes() == "\ufeffname,tilt\r\nبغداد,30.5\r\n".encode()


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "  =1", "＝1"])
def test_a_name_like_a_formula_stays_text(name):
    assert cells(csv_text([name], [[name]])) == [[f"'{name}"], [f"'{name}"]]


def test_numbers_stay_numbers_and_missing_is_empty():
    row = [-12.5, np.float32(30.1), -0.0, 7, float("nan"), None]
    assert cells(csv_text("abcdef", [row]))[1] == ["-12.5", "30.1", "0.0", "7", "", ""]


@given(st.text(alphabet='=+-@ ,"\r\n\tab'))
def test_no_text_breaks_out_of_its_cell(name):
    _, (written, number) = cells(csv_text(["name", "n"], [[name, 1]]))
    assert number == "1"
    assert not written.lstrip().startswith(tuple("=+-@"))
