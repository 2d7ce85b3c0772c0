from math import inf, nan

import numpy as np
import pytest

from cosim.errors import InputError
from cosim.regress.case import Case, load_case
from cosim.regress.compare import compare
from cosim.regress.series import Series, read_series


def series(*values):
    return Series(np.arange(len(values)) * 0.5, {"y": np.array(values, float)})


@pytest.mark.parametrize(
    ("expected", "actual", "same"),
    [(nan, nan, True), (inf, inf, True), (1, 1.05, True), (1, 1.2, False), (nan, 1, False), (1, nan, False)],
)
def test_values_are_compared_with_nan_among_them(expected, actual, same):
    problems, differences = compare(series(0, expected), series(0, actual), {"y": 0.1})
    assert (problems, not differences) == ([], same)


def test_a_difference_names_signal_first_time_and_size():
    _, (difference,) = compare(series(1, 1, 1, 1), series(1, 1.25, 3, 1), {})
    assert str(difference).startswith("y first differs at 0.5 s, by 0.25: 1.25 for 1. The most is 2, at 1 s")


def test_a_large_count_must_match_exactly():
    assert compare(series(0, 1e7), series(0, 1e7 + 1), {})[1]


def test_a_shorter_run_fails():
    assert "first at 1 s" in compare(series(1, 1, 1), series(1, 1), {})[0][0]


def test_names_and_numbers_survive_the_file():
    stored = Series(np.array([0.0]), {"=a[1,2]": np.array([2.0**40 + 1]), 'b"': np.array([nan])})
    assert "'=a" in stored.text()
    np.testing.assert_equal(stored.as_stored().signals, stored.signals)


def test_time_may_be_in_any_column(tmp_path):
    (file := tmp_path / "a.csv").write_text("y,time_s,z\n5,0,7\n4,1,6\n")
    assert read_series(file).text() == "time_s,y,z\n0,5,7\n1,4,6\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_spreadsheet_may_save_the_file(tmp_path, encoding):
    (file := tmp_path / "a.csv").write_bytes(
        "Title\r\ntime_s;y;\r\n0;1,5;\r\n;;\r\n0,5;NaN;\r\n".encode(encoding)
    )
    np.testing.assert_equal(read_series(file).signals, {"y": [1.5, nan]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs a header"),
        ("time_s,y\n", "no rows"),
        ("time_s,y\n0,1\n1\n", "line 3: It has 1 values"),
        ("time_s,y\n0,one\n", "line 2: 'one' is not a number"),
        ("time_s,y\n1,1\n0,1\n", "must be later"),
    ],
)
def test_a_bad_table_is_explained(tmp_path, text, message):
    (file := tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_series(file)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 2\nnew = 1", "needs a newer"),
        ("version = 1", "needs one of the keys"),
        ("version = 1\nfmu = 'a'\ncell = 'b'", "cannot have cell"),
        ("version = 1\nfmu = 'a'\nstep = 1", "Did you mean step_s"),
        ("version = 1\nfmu = 'a'\ntolerance.y = -1", "tolerance.y = -1 must be 0 or more"),
    ],
)
def test_a_bad_case_is_explained(tmp_path, text, message):
    (file := tmp_path / "a.case.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_case(file)


def test_a_written_case_reads_back(tmp_path):
    case = Case(version=1, fmu='é "x"\\🔋.fmu', parameters={"r[1].a": 1e-7})
    (file := tmp_path / "a.case.toml").write_text(case.text(), encoding="utf-8")
    assert load_case(file) == case
