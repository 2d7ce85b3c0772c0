import numpy as np
import pytest
from scipy.io import loadmat

from cosim.blocks.loads import CYCLES, Vehicle, cycle_profile, cycle_speed, trace_profile
from cosim.errors import InputError


@pytest.mark.parametrize(
    ("name", "duration_s", "distance_km", "top_km_per_h"),
    [
        ("UDDS", 1369, 11.99, 91.2),
        ("FUDS", 1369, 11.99, 91.2),
        ("US06", 600, 12.89, 129.2),
        ("HWFET", 765, 16.51, 96.4),
        ("FTP-75", 1874, 17.77, 91.2),
        ("NEDC", 1180, 10.93, 120.0),
        ("WLTC", 1800, 23.27, 131.3),
    ],
)
def test_drive_cycles_have_their_published_figures(name, duration_s, distance_km, top_km_per_h):
    time_s, speed = cycle_speed(name)
    assert time_s[-1] == duration_s
    assert np.trapezoid(speed, time_s) / 1000 == pytest.approx(distance_km, abs=0.01)
    assert speed.max() * 3.6 == pytest.approx(top_km_per_h, abs=0.06)
    assert speed[0] == speed[-1] == 0

    profile = cycle_profile(name, 3.0)
    assert profile.mean_A == pytest.approx(1.0)
    assert profile.current_A.min() < 0
    assert cycle_profile(name, 3.0, vehicle=Vehicle(regeneration=0)).current_A.min() == 0


def test_nedc_is_four_urban_parts_of_195_s():
    parts = cycle_speed("NEDC")[1][:780].reshape(4, 195)
    assert (parts == parts[0]).all()


def test_a_lossless_car_draws_its_kinetic_energy_and_returns_it():
    car = Vehicle(1000, drag_area_m2=0, rolling_resistance=0, efficiency=1, regeneration=1)
    power_W = car.battery_power_W(np.array([0.0, 10, 15]), np.array([0.0, 20, 0]))
    assert power_W * [10, 5] == pytest.approx([200e3, -200e3])


def test_cruising_and_braking_pay_for_the_losses():
    car = Vehicle(1000, drag_area_m2=0.5, rolling_resistance=0.01, efficiency=0.8, regeneration=0.5)
    power_W = car.battery_power_W(np.array([0.0, 1, 11]), np.array([20.0, 20, 0]))
    assert power_W == pytest.approx([(98.1 + 120) * 20 / 0.8, (-2000 + 98.1 + 30) * 10 * 0.4])


@pytest.mark.parametrize("name", CYCLES)
def test_every_cycle_repeats_and_discharges_in_any_spelling(name):
    profile = cycle_profile(name.swapcase().replace("-", ""), 2.5)
    assert profile.repeats
    assert profile.mean_A > 0


def test_a_pulse_rests_as_long_as_it_lasts_unless_told_otherwise():
    pulse = cycle_profile("pulse", 2.5, current_A=-4, pulse_s=2)
    assert pulse.with_rest(0).per_tick(0, 6, 1.0).tolist() == [-4, -4, 0, 0, -4, -4]
    assert pulse.with_rest(1).per_tick(0, 6, 1.0).tolist() == [-4, -4, 0, -4, -4, 0]


def test_constant_is_1c_by_default_and_takes_either_key():
    assert set(cycle_profile("constant", 2.5).per_tick(0, 20_000, 0.7)) == {2.5}
    assert cycle_profile("constant", 2.5, mean_current_A=0).mean_A == 0


def test_hppc_removes_a_tenth_of_the_capacity():
    profile = cycle_profile("HPPC", 2.0, current_A=8)
    assert profile.current_A.tolist() == [8, 0, -6, 0, 2, 0]
    assert profile.mean_A * profile.duration_s / 3600 == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("US6", {}, "Did you mean US06"),
        ("US06", {"current_A": 1}, "load.current_A = 1"),
        ("US06", {"mean_current_A": -1}, "load.mean_current_A = -1"),
        ("US06", {"mean_current_A": np.nan}, "load.mean_current_A = nan"),
        ("constant", {"pulse_s": 5}, "load.pulse_s = 5"),
        ("constant", {"current_A": 1, "mean_current_A": 2}, "keep one"),
        ("constant", {"vehicle": Vehicle(mass_kg=900)}, "load.vehicle"),
        ("pulse", {"pulse_s": 0}, "load.pulse_s = 0"),
        ("HPPC", {"mean_current_A": 1}, "load.mean_current_A = 1"),
        ("HPPC", {"current_A": 500}, "10 %"),
    ],
)
def test_a_wrong_argument_is_named(name, keys, message):
    with pytest.raises(InputError, match=message):
        cycle_profile(name, 2.5, **keys)


def test_an_impossible_vehicle_is_refused():
    with pytest.raises(InputError, match="efficiency = 85"):
        Vehicle(efficiency=85)


def test_a_trace_holds_each_row_and_ends_at_the_last(tmp_path):
    path = tmp_path / "drive.csv"
    path.write_text("time_s,current_A\n281672.3,2\n281673.8,2\n281673.8,-1\n281675.3,7\n")
    assert trace_profile(path, 2.5).per_tick(0, 5, 1.0).tolist() == [2, 0.5, -1, 0, 0]
    assert trace_profile(path, 2.5, mean_current_A=1).current_A.tolist() == [4, -2]
    assert trace_profile(path, 2.5, positive="charge").current_A.tolist() == [-2, 1]
    with pytest.raises(InputError, match="mean_current_A = -1"):
        trace_profile(path, 2.5, mean_current_A=-1)


def test_a_pack_sized_trace_gets_a_warning(tmp_path, caplog):
    path = tmp_path / "drive.csv"
    path.write_text("time_s,current_A\n0,300\n1,0\n")
    trace_profile(path, 2.5)
    assert "120C" in caplog.text


@pytest.mark.parametrize(
    ("heading", "factor"), [("speed_m_per_s", 1), ("v (km/h)", 3.6), ("MPH", 1 / 0.44704)]
)
def test_a_trace_of_speed_equals_the_cycle_it_was_written_from(tmp_path, heading, factor):
    time_s, speed = cycle_speed("US06")
    path = tmp_path / "drive.csv"
    np.savetxt(path, np.c_[time_s, speed * factor], delimiter=",", header=f"time_s,{heading}")
    assert trace_profile(path, 2.5).current_A == pytest.approx(cycle_profile("US06", 2.5).current_A)


def test_a_measured_drive_gives_the_charge_that_the_cycler_counted(tmp_path, shared):
    meas = loadmat(shared / "data/panasonic-18650pf/25degC_US06.mat", simplify_cells=True)["meas"]
    path = tmp_path / "drive.csv"
    table = np.c_[meas["Time"], meas["Current"], meas["Voltage"]]
    np.savetxt(path, table, "%.6f", ",", header="Time,Current,Voltage", comments="")
    drawn_Ah = trace_profile(path, 2.9).per_tick(0, 20_000, 1.0).sum() / 3600
    assert drawn_Ah == pytest.approx(meas["Ah"][0] - meas["Ah"][-1], rel=0.005)
