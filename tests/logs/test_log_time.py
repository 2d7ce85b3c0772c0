import pytest

from cosim.errors import InputError


def table(times):
    return "time;current_A\n" + "".join(f"{time};{row}\n" for row, time in enumerate(times))


@pytest.mark.parametrize(
    ("times", "duration_s"),
    [
        (["23:59:59.5", "26:00:00"], 7200.5),
        (["23:59:59", "00:00:01"], 2),
        (["0d 23:00:00", "1d 01:00:00,25"], 7200.25),
        (["11:59:00 AM", "12:01:00 PM"], 120),
        (["59:58.5", "60:00.0"], 1.5),
        (["2024-02-28T23:00:00Z", "2024-03-01T00:00:00Z"], 25 * 3600),
        (["2024-10-27 02:59:00+02:00", "2024-10-27 02:01:00+01:00"], 120),
        (["01/02/2024 23:59:59", "02/02/2024 00:00:01"], 2),
        (["02/01/2024 11:59:59 PM", "02/02/2024 12:00:01 AM"], 2),
        (["30-Nov-23 23:59", "1-Dec-23 0:01"], 120),
    ],
)
def test_clocks_and_dates(read, times, duration_s):
    assert read(table(times)).duration_s == duration_s


@pytest.mark.parametrize(
    ("times", "mended", "currents", "warning"),
    [
        ([5, 6, 0, 7, 8], [5, 6, 7, 8], [0, 1, 3, 4], "line 4: skipped"),
        ([5, 6, 900, 8, 9], [5, 6, 8, 9], [0, 1, 3, 4], "line 4: skipped"),
        ([0, 1, 2, 3, 0, 1, 2], range(7), range(7), "line 6: the clock restarts"),
        ([2, 1, 0], [0, 1, 2], [2, 1, 0], "backwards"),
        ([0, 1, 1, 2], [0, 1, 1, 2], range(4), "line 4: the time repeats"),
        ([0] * 4 + [1] * 4, [row / 4 for row in range(8)], range(8), "coarser"),
        ([0, 1, 2, 500, 501], [0, 1, 2, 500, 501], range(5), "line 5: a gap of up to 498 s"),
    ],
)
def test_a_faulty_clock_is_mended_and_reported(read, times, mended, currents, warning):
    log = read(table(times))
    assert log.time_s.tolist() == list(mended)
    assert log.current_A.tolist() == list(currents)
    assert warning in " ".join(log.warnings)


def test_a_change_of_rate_is_no_gap(read):
    assert not read(table([0, 0.1, 0.2, 0.3, 0.4, 60, 120]).replace("time", "time_s")).warnings


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([3, 3, 3], "same time"),
        ([*range(100), *range(50, 100)], "line 102: the time falls from 99 s to 50 s"),
        ([0, 5, 1, 7, 2, 9, 3, 8, 4, 6], "Sort the rows"),
        (["10:00", "10:01"], "hours and minutes, or minutes and seconds"),
        (["01/02/2024 10:00", "03/02/2024 10:00"], "day first or month first"),
        (["2024-02-30 10:00", "2024-02-30 10:01"], "2024-02-30"),
        (["0:00:01", "soon", "0:00:03"], 'line 3: "time" is "soon"'),
    ],
)
def test_a_clock_beyond_mending_is_refused(read, times, message):
    with pytest.raises(InputError, match=message):
        read(table(times))


def test_a_spreadsheets_days_are_not_taken_for_seconds(read):
    text = table([45323.5, 45323.500125])
    assert read(text.replace("time", "Date Time")).duration_s == pytest.approx(10.8)
    with pytest.raises(InputError, match="states no unit"):
        read(text)
