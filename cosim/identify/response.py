"""The voltage that a cell gives for a whole recording: the equations of `Cell`, on arrays."""

import numpy as np
from scipy.linalg.lapack import dtbtrs

from cosim.cell import Cell
from cosim.identify.grids import look_up
from cosim.identify.recording import PERIOD_S, Array, Recording


def lagged(target: Array, rate: Array) -> Array:
    """The mean over each tick of x, where dx/dtick = rate·(target − x) and x starts at 0."""
    rate = np.maximum(np.broadcast_to(rate, target.shape), 1e-12)
    gain = -np.expm1(-rate)
    bands = np.stack([np.ones_like(gain), np.append(gain[1:] - 1, 0)])
    ends, _ = dtbtrs(bands, gain * target, uplo="L")
    mean: Array = target + (np.append(0, ends[:-1]) - target) * gain / rate
    return mean


def hysteresis_state(recording: Recording, rate: float) -> Array:
    change = np.diff(recording.soc, prepend=recording.soc[0])
    return lagged(np.sign(change), rate * np.abs(change))


def modelled_voltage(cell: Cell, recording: Recording) -> Array:
    at, current = (recording.mid_soc, recording.temperature_K), recording.current_A
    voltage = look_up(cell.ocv_V, *at, extend_soc=True) - look_up(cell.r0_ohm, *at) * current
    for pair in cell.pairs:
        r = look_up(pair.r_ohm, *at)
        voltage -= lagged(r * current, PERIOD_S / (r * look_up(pair.c_F, *at)))
    if cell.hysteresis_V is not None:
        voltage += look_up(cell.hysteresis_V, *at) * hysteresis_state(recording, cell.hysteresis_rate)
    return voltage
