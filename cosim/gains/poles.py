"""Pole placement for the model (10) of Kim et al. 2019, whose state is [Vt, V1, SoC]."""

from typing import NamedTuple

import numpy as np

from cosim.tracing.scalar import Number

C = np.array([1.0, 0.0, 0.0])


class Rates(NamedTuple):
    """The constants under (27), in 1/s."""

    p1: Number  # 1/(R0·C1)
    p2: Number  # 1/(R1·C1)
    p3: Number  # 1/(R0·Cn)


class Poles(NamedTuple):
    fast: float
    pair: float  # 0 leaves the RC pair's own pole where it is
    slow: float


def state_matrix(rates: Rates, alpha: float) -> np.ndarray:
    p1, p2, p3 = rates
    return np.array([[p1, p1 + p2, -alpha * p1], [0, -p2, 0], [p3, p3, -alpha * p3]])


def observability_determinant(rates: Rates, alpha: float) -> Number:
    """(28), with the factor that the paper drops."""
    p1, p2, p3 = rates
    return alpha * p1 * p2 * (alpha * p3 - p1 - p2)


def place(rates: Rates, alpha: float, poles: Poles) -> Number:
    """L, from matching det(sI − A + LC) to the wanted polynomial in its s² term, at −p2 and at 0."""
    p1, p2, p3 = rates
    fast, slow = poles.fast, poles.slow
    l1, l2, product = p1 - alpha * p3 - fast - slow, 0.0, fast * slow
    if poles.pair:
        l1 = l1 - p2 - poles.pair
        l2 = (p2 + fast) * (p2 + poles.pair) * (p2 + slow) / (p2 * (p1 + p2 - alpha * p3))
        product = product * -poles.pair / p2
    return np.array([l1, l2, ((l1 + l2) * p3 - product / alpha) / p1])


def correction(
    rates: Rates, gain: Number, slope: Number, error: Number, imbalance: Number, step_s: float
) -> Number:
    """What (12) adds to the cell's own motion in one step: [p1, 0, p3]·imbalance + L·error.

    `imbalance` is how far the state is from meeting (7). Both it and `error` are taken at the end of
    the step (backward Euler), so that a long period or a steep OCV does not make the step unstable.
    """
    by_error, by_imbalance = step_s * gain, step_s * np.array([rates.p1, 0.0, rates.p3])
    a, b = 1 + by_error[0], by_imbalance[0]
    c = slope * by_error[2] - by_error[0] - by_error[1]
    d = 1 + slope * by_imbalance[2] - by_imbalance[0]
    scale = 1 / (a * d - b * c)
    last_error, last_imbalance = (d * error - b * imbalance) * scale, (a * imbalance - c * error) * scale
    return np.array(
        [e * last_error + i * last_imbalance for e, i in zip(by_error, by_imbalance, strict=True)]
    )


def step_radius(rates: Rates, gain: np.ndarray, slope: float, step_s: float) -> float:
    """The spectral radius of the estimation error's map over one period, where the OCV has this slope."""
    decay = np.exp(-step_s * rates.p2)
    predicted = np.array([[1, 1 - decay, 0], [0, decay, 0], [0, 0, 1]])
    change = correction(rates, gain, slope, -C @ predicted, np.array([1, 1, -slope]) @ predicted, step_s)
    return float(np.abs(np.linalg.eigvals(predicted + change)).max())


def smallest_singular_value(closed_loop: np.ndarray) -> float:
    """The left side of (13), on a grid of frequencies that spans the poles."""
    sizes = np.abs(np.linalg.eigvals(closed_loop))
    frequencies = np.append(0, np.geomspace(sizes.min() / 100, sizes.max() * 10, 500))
    shifted = closed_loop - 1j * frequencies[:, None, None] * np.eye(3)
    return float(np.linalg.svd(shifted, compute_uv=False).min())
