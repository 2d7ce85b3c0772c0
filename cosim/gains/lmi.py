"""The LMIs behind the gains of aesmo and robust. No answer of the solver is used before it is checked."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cosim.cell import Cell
from cosim.gains.design import Design, DesignPoint, InfeasibleDesign
from cosim.gains.error_model import Array, ErrorModel, error_models, flatness_notes

# Clarabel needs numbers near 1, so it works in units of 100 s and of at least 0.05 V or SoC.
_TIME_UNIT_S, _ERROR_UNIT = 100.0, 0.05
_STRICTNESS = 1e-5
_SENSOR_ERROR_V = 0.002
_CURRENT_ERROR = 0.02  # of the design current: the sensor's, and the capacity's
_DECAY_SEARCH = 2.0 ** np.arange(-3, 0.1, 0.5)  # times decay_rate


@dataclass(frozen=True)
class Ellipsoid:
    """eᵀ·P·e ≤ 1 attracts the error at the rate α, and holds it."""

    P: Array
    L: Array
    alpha: float
    largest_eigenvalue: float

    @property
    def size(self) -> float:
        return float(np.trace(np.linalg.inv(self.P)))


def ellipsoid_design(
    cell: Cell,
    period_s: float,
    uncertainty: float,
    c_rate: float,
    decay_rate: float,
    least_slope_V: float,
    largest_soc_error: float,
    mu: float,
) -> Design:
    """Nath 2020, (29) to (32), with the OCV's slope in an interval in place of one Lipschitz constant."""
    models, points = error_models(cell, least_slope_V), []
    for model in models:
        current_A = c_rate * model.capacity_As / 3600
        hysteresis_V = max(cell.hysteresis_V.entries) if cell.hysteresis_V else 0.0
        output_V = uncertainty * (model.resistance_ohm * current_A + hysteresis_V)
        output_V += cell.voltage_residual_V + _SENSOR_ERROR_V
        drift = _CURRENT_ERROR * c_rate / 3600
        # V moves with the slope at the estimate, not at the truth; and the pairs use R and C from there.
        process = [
            np.ptp(model.slopes) * c_rate / 3600,
            drift,
            *(rate * _SENSOR_ERROR_V for rate in model.rates),
        ]
        solve = _ellipsoid_solver(model, np.diag(process), output_V)
        found = [ellipsoid for factor in _DECAY_SEARCH if (ellipsoid := solve(factor * decay_rate))]
        if not found:
            raise _no_solution(model, decay_rate)
        best = min(found, key=lambda each: (model.sampled_radius(each.L, period_s) >= 1, each.size))
        shape = np.linalg.inv(best.P)
        # The switching term has the wrong sign only while |σ| < output_V, which widens the set by this.
        bound = float(np.sqrt(shape[1, 1] * (1 + mu * output_V / best.alpha)))
        if bound > largest_soc_error:
            raise InfeasibleDesign(
                f"At {model.temperature_degC:g} °C the smallest ellipsoid allows an SoC error of "
                f"{bound:.3g}, over largest_soc_error = {largest_soc_error:g}. Raise that, or lower "
                f"uncertainty = {uncertainty:g} or c_rate = {c_rate:g}."
            )
        evidence = {
            "soc_error_bound": bound,
            "voltage_disturbance_V": output_V,
            "alpha_per_s": best.alpha,
            "lmi_largest_eigenvalue": best.largest_eigenvalue,
            "P": best.P,
            **model.stability_evidence(best.L, period_s),
        }
        gains = {"L": best.L, "Ls_per_mu": shape[0] / 2}
        points.append(DesignPoint(gains, evidence, model.temperature_degC))
    note = (
        f"The bound is for a sustained {c_rate:g}C, R and C off by {100 * uncertainty:g} %, and mu = {mu:g}."
    )
    return Design(tuple(points), (note, *flatness_notes(models)))


def lipschitz_design(cell: Cell, period_s: float, decay_rate: float, least_slope_V: float) -> Design:
    """Small gains that make the error decay while the OCV strays from a line by a Lipschitz term.

    α is `decay_rate`, or as much less as the period demands.
    """
    models, points = error_models(cell, least_slope_V), []
    for model in models:
        for alpha in decay_rate * _DECAY_SEARCH[::-1]:
            L, worst = _lipschitz_gain(model, alpha)
            if model.sampled_radius(L, period_s) < 1:
                break
        evidence = {
            "alpha_per_s": alpha,
            "lmi_largest_eigenvalue": worst,
            **model.stability_evidence(L, period_s),
        }
        points.append(DesignPoint({"L": L}, evidence, model.temperature_degC))
    return Design(tuple(points), flatness_notes(models))


def _lipschitz_gain(model: ErrorModel, alpha: float) -> tuple[Array, float]:
    """The gain, and the largest eigenvalue of its inequalities."""
    import cvxpy as cp

    size = 2 + len(model.rates)
    A, soc = _TIME_UNIT_S * model.matrix(float(np.mean(model.slopes))), np.eye(1, size, 1)
    entry = np.ptp(model.slopes) / 2 * _TIME_UNIT_S * (model.matrix(1) - model.matrix(0))[:, 1:2]
    P, Y, epsilon = cp.Variable((size, size), symmetric=True), cp.Variable((size, 1)), cp.Variable((1, 1))

    def inequality(P: Any, Y: Any, epsilon: Any, stack: Any) -> Any:
        corner = _lyapunov(P, Y, A, model.output, alpha * _TIME_UNIT_S) + soc.T @ epsilon @ soc
        return stack([[corner, P @ entry], [entry.T @ P, -epsilon]])

    constraints = [P >> np.eye(size), inequality(P, Y, epsilon, cp.bmat) << -_STRICTNESS * np.eye(size + 1)]
    solved = _solved(cp.Problem(cp.Minimize(cp.norm(Y) + 1e-3 * cp.trace(P)), constraints))
    worst = _largest(inequality(P.value, Y.value, epsilon.value, np.block), -P.value) if solved else 0.0
    if not worst < 0:
        raise _no_solution(model, alpha)
    return np.linalg.solve(P.value, Y.value).ravel() / _TIME_UNIT_S, worst


def _ellipsoid_solver(
    model: ErrorModel, process: Array, output_V: float
) -> Callable[[float], Ellipsoid | None]:
    """For de/dt = (A − L·C)·e + process·w − L·output_V·v, with each of w and v between −1 and 1."""
    import cvxpy as cp

    size = len(process)
    unit = max(_ERROR_UNIT, 2 * output_V)
    D, noise = process * _TIME_UNIT_S / unit, output_V / unit
    P, inverse = (cp.Variable((size, size), symmetric=True) for _ in range(2))
    Y, shares, alpha = cp.Variable((size, 1)), cp.Variable(size + 1), cp.Parameter()

    def inequalities(P: Any, Y: Any, shares: Any, alpha: Any, stack: Any) -> list[Any]:
        inputs = stack([[P @ D, -noise * Y]])
        corners = (_lyapunov(P, Y, _TIME_UNIT_S * model.matrix(s), model.output, alpha) for s in model.slopes)
        return [stack([[corner, inputs], [inputs.T, -shares]]) for corner in corners]

    constraints = [
        *(
            m << -_STRICTNESS * np.eye(2 * size + 1)
            for m in inequalities(P, Y, cp.diag(shares), alpha, cp.bmat)
        ),
        cp.sum(shares) <= alpha - _STRICTNESS,
        cp.bmat([[inverse, np.eye(size)], [np.eye(size), P]]) >> 0,
    ]
    problem = cp.Problem(cp.Minimize(cp.trace(inverse)), constraints)

    def solve(alpha_per_s: float) -> Ellipsoid | None:
        alpha.value = alpha_per_s * _TIME_UNIT_S
        if not _solved(problem):
            return None
        worst = _largest(
            *inequalities(P.value, Y.value, np.diag(shares.value), alpha.value, np.block), -P.value
        )
        if not (worst < 0 and shares.value.sum() <= alpha.value):
            return None
        L = np.linalg.solve(P.value, Y.value).ravel() / _TIME_UNIT_S
        return Ellipsoid(P.value / unit**2, L, alpha_per_s, worst)

    return solve


def _lyapunov(P: Any, Y: Any, A: Array, C: Array, alpha: Any) -> Any:
    half = P @ A - Y @ C
    return half + half.T + alpha * P


def _largest(*matrices: Array) -> float:
    return float(max(np.linalg.eigvalsh(matrix).max() for matrix in matrices))


def _solved(problem: Any) -> bool:
    import cvxpy as cp

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an inaccurate answer is caught by its eigenvalues
        try:
            problem.solve(solver=cp.CLARABEL)
        except cp.SolverError:
            return False
    return problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)


def _no_solution(model: ErrorModel, decay_rate: float) -> InfeasibleDesign:
    return InfeasibleDesign(
        f"At {model.temperature_degC:g} °C the LMI has no solution for OCV slopes from "
        f"{model.slopes[0]:.3g} to {model.slopes[1]:.3g} V. "
        f"Lower decay_rate = {decay_rate:g}, or raise least_slope_V."
    )
