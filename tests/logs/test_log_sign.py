import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat

from cosim.errors import InputError
from cosim.logs import read_log


def table(current, voltage, heading="Current (A)"):
    rows = (f"{row},{i},{v}\n" for row, (i, v) in enumerate(zip(current, voltage, strict=True)))
    return f"time_s,{heading},voltage_V\n" + "".join(rows)


@given(seed=st.integers(0, 999), sign=st.sampled_from([1, -1]), lag=st.integers(0, 1), hold=st.integers(1, 9))
def test_the_voltage_shows_the_sign(read, seed, sign, lag, hold):
    random = np.random.default_rng(seed)
    current = np.repeat(random.normal(0.5, 2, 100), hold)
    voltage = 4 - 0.03 * np.roll(current, lag) - 1e-4 * current.cumsum() + random.normal(0, 2e-3, 100 * hold)
    assert np.array_equal(read(table(sign * current, voltage)).current_A, current)


@pytest.mark.parametrize("logged", [1, -1])
def test_a_steady_current_under_a_falling_voltage_discharges(read, logged):
    assert set(read(table([logged] * 50, np.linspace(4, 3.5, 50))).current_A) == {1}


@pytest.mark.parametrize(
    "text",
    [
        "time_s,Current (A)\n0,1\n1,2\n",
        table([1, 2, 1, 2], [3.7] * 4),
        table([0] * 50 + [1] * 50, np.random.default_rng(1).normal(3.7, 0.01, 100)),
        table([0, 1, 1, 0, 0, 1, 1, 0], [3.7, 3.6, 3.6, 3.7, 3.7, 3.8, 3.8, 3.7]),
    ],
    ids=["no voltage", "flat voltage", "noise", "unsigned"],
)
def test_an_open_sign_stops_and_names_the_option(read, text):
    with pytest.raises(InputError, match='positive = "charge"'):
        read(text)


def test_current_a_keeps_its_convention_but_a_contrary_voltage_is_reported(read):
    log = read(table([0, 0, 1, 1], [3.7, 3.7, 3.8, 3.8], "current_A"))
    assert log.current_A.tolist() == [0, 0, 1, 1]
    assert "the voltage shows the opposite" in log.warnings[0]


def test_a_state_column_signs_an_unsigned_current(read):
    text = "time_s,Amps,State\n0,0,Rest\n1,2,CC_DChg\n2,3,CCCV Chg\n"
    assert read(text).current_A.tolist() == [0, 2, -3]
    with pytest.raises(InputError, match=r"line 5.*neither"):
        read(text + "3,1,Table\n")


@pytest.mark.parametrize(
    ("name", "rows", "duration_s", "last_A", "last_V"),
    [
        ("arbin.csv", 13, 271.2135, -2.650138, 3.599601),
        ("basytec.txt", 74, 70.2358, -0.449602, 3.532850),
        ("biologic.txt", 8, 12.464, -0.449918, 4.154593),
        ("biologic_no_header.mpt", 13, 120.122, 0, 2.981402),
        ("digatron.csv", 397, 3921.469, 0, 3.07158),
        ("maccor.csv", 15, 13.06, -28.798, 3.716),
        ("maccor_text.052", 333, 3.33, 4.840238, 3.862516),
        ("neware_time_bug.bdf.csv", 13067, 125628.17, 59.4591, 2.9995),
        ("novonix.csv", 207, 12287.48, -0.499994, 4.128646),
    ],
)
def test_cycler_exports_read_without_options(shared, name, rows, duration_s, last_A, last_V):
    log = read_log(shared / "data/cyclers" / name)
    assert log.rows == rows
    assert log.duration_s == pytest.approx(duration_s, abs=1e-3)
    assert (log.current_A[-1], log.voltage_V[-1]) == pytest.approx((last_A, last_V), abs=1e-6)


def test_a_flat_lfp_cell_shows_its_sign(read, shared):
    data = loadmat(shared / "data/a123-26650/UDDS_P25.mat", simplify_cells=True)["Data"]
    assert np.array_equal(read(table(data["current"], data["voltage"])).current_A, -data["current"])
