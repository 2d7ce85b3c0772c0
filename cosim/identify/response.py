"""The voltage that a cell gives for a whole recording: the equations of `Cell`, on arrays.

A tick's voltage is set against the state at its end, as the plant and the observers do.
"""

import numpy as np
from scipy.linalg.lapack import dtbtrs

from cosim.cell import Cell
from cosim.identify.grids import look_up
from cosim.identify.recording import PERIOD_S, Array, Recording


def lagged(target: Array, rate: Array) -> Array:
    """x at the end of each tick, where dx/dtick = rate·(target − x) and x starts at 0."""
    gain = -np.expm1(-np.broadcast_to(rate, target.shape))
    bands = np.stack([np.ones_like(gain), np.append(gain[1:] - 1, 0)])
    ends: Array = dtbtrs(bands, gain * target, uplo="L")[0]
    return ends


def hysteresis_state(recording: Recording, rate: float) -> Array:
    change = np.diff(recording.soc, prepend=recording.soc[0])
    return lagged(np.sign(change), rate * np.abs(change))


def modelled_voltage(cell: Cell, recording: Recording) -> Array:
    at, current = (recording.soc, recording.temperature_K), recording.current_A
    voltage = look_up(cell.ocv_V, *at, extend_soc=True) - look_up(cell.r0_ohm, *at) * current
    for pair in cell.pairs:
        r = look_up(pair.r_ohm, *at)
        voltage -= lagged(r * current, PERIOD_S / (r * look_up(pair.c_F, *at)))
    if cell.hysteresis_V is not None:
        voltage += look_up(cell.hysteresis_V, *at) * hysteresis_state(recording, cell.hysteresis_rate)
    return voltage
