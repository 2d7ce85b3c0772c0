"""What holds for every observer."""

import numpy as np
import pytest
from support import ROOM, drive, readings

from cosim.fmi import FmuSlave
from cosim.modelica import load_cell
from cosim.observers.build import observer_slave
from cosim.observers.kinds import KINDS

pytestmark = pytest.mark.parametrize("kind", KINDS)


@pytest.fixture(scope="module")
def cell():
    return load_cell("Samsung29E")


def busy_current(steps, seed=0):
    return np.repeat(np.random.default_rng(seed).normal(0.8, 2, steps // 5), 5)


def test_python_and_compiled_agree(kind, cell):
    rows, _ = readings(cell, busy_current(300), 0.8, temperature=293.0)
    rows[:, 1] += np.random.default_rng(1).normal(0, 0.002, len(rows))
    rows[[50, 90, 130], [0, 1, 2]] = np.nan
    slaves = [observer_slave(kind, cell, parameters={"soc_start": 0.6}, compiled=c) for c in (True, False)]
    assert isinstance(slaves[0], FmuSlave)
    in_c, in_python = (drive(slave, rows) for slave in slaves)
    for name, values in in_c.items():
        np.testing.assert_allclose(values, in_python[name], rtol=1e-7, atol=1e-9, err_msg=name)


def test_without_a_start_it_takes_the_first_usable_voltage(kind, cell):
    rows = [[0, 0, ROOM], [0, 3.9016, ROOM]]  # the OCV at 0.6
    outputs = drive(observer_slave(kind, cell), rows)
    assert list(outputs["status"]) == [2, 0]
    assert outputs["soc"][1] == pytest.approx(0.6, abs=0.005)
