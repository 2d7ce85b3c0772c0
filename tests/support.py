"""Cells, an independent plant and small drivers that many tests share."""

import subprocess
import sys

import numpy as np

from cosim.cell import Cell, Pair, Table

ROOM = 298.15


def linear_cell(capacity_Ah=2.0, pairs=((0.02, 1000.0),), r0=0.03, **more):
    """OCV = 3 V + 1.2 V · SoC and constant R and C, so that everything has a closed form."""
    return Cell(
        name="Linear",
        capacity_Ah=Table.constant(capacity_Ah),
        ocv_V=Table((0.0, 1.0), (ROOM,), ((3.0,), (4.2,))),
        r0_ohm=Table.constant(r0),
        pairs=tuple(Pair(Table.constant(r), Table.constant(c)) for r, c in pairs),
        voltage_min_V=2.5,
        voltage_max_V=4.3,
        **more,
    )


def drive(slave, rows, step_s=1.0):
    """The slave's outputs by name, after each row of inputs."""
    slave.initialize([variable.start for variable in slave.inputs])
    try:
        outputs = np.array([slave.do_step(k * step_s, step_s, row) for k, row in enumerate(rows)])
    finally:
        slave.terminate()
    return dict(zip((variable.name for variable in slave.outputs), outputs.T, strict=True))


def replay(slave, rows, step_s=1.0):
    """As `drive`, through the master's fast loop."""
    from cosim.master import Playback, System

    system = System(step_s)
    system.add("it", slave)
    for variable, column in zip(slave.inputs, np.asarray(rows, float).T, strict=True):
        system.add(variable.name, Playback.of(variable, column))
        system.connect(f"{variable.name}.{variable.name}", f"it.{variable.name}")
    signals = system.run(len(rows)).signals
    return {variable.name: signals[f"it.{variable.name}"] for variable in slave.outputs}


def readings(cell, current, soc_start, step_s=1.0, temperature=ROOM):
    """Rows of (current, voltage, temperature) from the cell's plant, and its true SoC."""
    from cosim.fmi import FmuSlave
    from cosim.modelica import plant_fmu

    plant = FmuSlave(plant_fmu(cell, "builtin"), {"soc_start": soc_start})
    order = [{"current": 0, "temperature": 1}[variable.name] for variable in plant.inputs]
    temperatures = np.full(len(current), temperature)
    truth = drive(plant, np.column_stack([current, temperatures])[:, order], step_s)
    return np.column_stack([current, truth["voltage"], temperatures]), truth["soc"]


def cosim(*arguments, cwd, **keywords):
    command = [sys.executable, "-m", "cosim", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=600, **keywords)
