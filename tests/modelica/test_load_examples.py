import numpy as np
import pytest

from cosim.modelica import model_fmu
from cosim.modelica.library import library_folder


@pytest.fixture
def example(compiler, simulate):
    """Entry k of each signal holds at k + 1 seconds."""
    return lambda name, steps: simulate(
        model_fmu(library_folder() / "Examples" / f"{name}.mo", None, compiler), 1, steps=steps
    )


def test_the_charger_holds_the_current_and_then_the_voltage(example):
    result = example("CcCvCharge", 9000)
    is_held = result["current"] > -1.4 + 1e-6
    assert 4000 < np.argmax(is_held) < 0.8 * 2.85 * 3600 / 1.4
    assert result["current"][~is_held] == pytest.approx(-1.4)
    assert result["voltage"][is_held] == pytest.approx(4.2)
    assert -0.05 < result["current"][-1] < 0


def test_the_power_is_constant_while_the_current_rises(example):
    result = example("ConstantPower", 4000)
    assert result["voltage"] * result["current"] == pytest.approx(8)
    assert result["current"][-1] > 1.15 * result["current"][0]


def test_each_sensor_fails_in_its_own_way_and_time(example):
    result = example("SensorFaults", 2500)
    voltage = result["voltage"]
    assert result["stuck_reading"][605:1195] == pytest.approx(voltage[599], abs=1e-3)
    assert result["stuck_reading"][1205:] == pytest.approx(voltage[1205:], abs=1e-3)
    assert result["offset_reading"][100:1495] == pytest.approx(voltage[100:1495], abs=1e-3)
    assert result["offset_reading"][1505:] == pytest.approx(voltage[1505:] + 0.05, abs=1e-3)
    assert np.sum(result["lost_reading"] == 0) == pytest.approx(100, abs=1)
