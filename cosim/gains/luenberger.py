"""The design of the observer of Kim et al. 2019, and the conditions of their Theorem 1."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cosim.cell import ZERO_CELSIUS_K, Table
from cosim.gains import ocv_fit
from cosim.gains.design import Design, DesignPoint, InfeasibleDesign
from cosim.gains.ocv_fit import INSIDE, SOC, OcvFit
from cosim.gains.poles import (
    C,
    Poles,
    Rates,
    observability_determinant,
    place,
    smallest_singular_value,
    state_matrix,
    step_radius,
)
from cosim.maths import Surface

_ROUNDING = 1e-7  # a flat OCV has a radius of exactly 1


def design_luenberger(
    ocv: Table, rates: Mapping[float, Sequence[Rates]], alpha: float, poles: Poles, period_s: float
) -> Design:
    """`rates` holds, by temperature, the circuit at half charge and then at each tabulated SoC."""
    if alpha <= 0:
        raise InfeasibleDesign(
            "The OCV must be higher at SoC 1 than at 0 for the voltage to show SoC, and ocv_slope_V above 0."
        )
    points = tuple(_point(ocv, kelvin, rates[kelvin], alpha, poles, period_s) for kelvin in sorted(rates))
    notes = ["L is shown at half charge. The observer places the poles again as R and C change."]
    if not all(point.evidence["ocv_fit_used"] for point in points):
        notes.append("Sines do not follow this OCV closely enough, so f(z) is the table less the line.")
    if any(point.evidence["lipschitz_margin_per_s"] <= 0 for point in points):
        notes.append(
            "The sufficient condition (13) does not hold for the whole of F. "
            "Stability was checked locally instead, over the slopes of the OCV (largest_step_radius)."
        )
    if any(point.evidence["ocv_slope_range_V"][0] <= 0 for point in points):
        notes.append("The OCV does not rise everywhere. Where it does not, the voltage cannot correct SoC.")
    return Design(points, tuple(notes))


def designed_ocv(design: Design, ocv: Table) -> Surface:
    """The fitted curves, tabulated because one look-up costs less than the sines."""
    kelvins, curves = [], []
    for point in design.points:
        assert point.temperature_degC is not None
        kelvins.append(point.temperature_degC + ZERO_CELSIUS_K)
        alpha, beta, *sines = (point.gains[name] for name in ("alpha_V", "beta_V", "a_V", "b", "c"))
        curves.append(OcvFit(alpha, beta, *map(np.array, sines))(SOC))
    if all(point.evidence["ocv_fit_used"] for point in design.points):
        return Surface(SOC.tolist(), kelvins, [np.transpose(curves)], extend_x=True)
    return Surface(ocv.soc, ocv.temperature_K, [ocv.values], extend_x=True)


def _point(
    ocv: Table, kelvin: float, circuits: Sequence[Rates], alpha: float, poles: Poles, period_s: float
) -> DesignPoint:
    celsius = round(kelvin - ZERO_CELSIUS_K, 9)
    volts = ocv_fit.sampled(ocv, kelvin)
    fit, soc_error = ocv_fit.fit_ocv(volts, alpha)
    fit_used = ocv_fit.is_usable(fit, soc_error)
    slopes = np.diff((fit(SOC) if fit_used else volts)[INSIDE]) / np.diff(SOC[INSIDE])

    # (29). Between two circuits of opposite sign lies one where the pair's pole cannot be moved.
    signs = {np.sign(observability_determinant(rates, alpha)) for rates in circuits}
    if poles.pair and signs not in ({1}, {-1}):
        raise InfeasibleDesign(f"At {celsius:g} °C the RC pair is not observable. Set pole_pair to 0.")
    radius, slope = max(
        (step_radius(rates, place(rates, alpha, poles), slope, period_s), slope)
        for rates in set(circuits)
        for slope in np.quantile(np.maximum(slopes, 0), np.linspace(0, 1, 9))
    )
    if radius > 1 + _ROUNDING:
        remedy = "Make pole_fast more negative" + (", or set pole_pair to 0" if poles.pair else "")
        raise InfeasibleDesign(
            f"With these poles the error grows at {celsius:g} °C, where the OCV's slope is {slope:.3g} V "
            f"and the period {period_s:g} s. {remedy}."
        )
    gain = place(circuits[0], alpha, poles)
    return DesignPoint(
        {"L": gain, "alpha_V": alpha, "beta_V": fit.beta, "a_V": fit.a, "b": fit.b, "c": fit.c},
        {
            **_theorem(circuits[0], alpha, gain, float(np.abs(slopes - alpha).max())),
            "largest_step_radius": radius,
            "ocv_slope_range_V": [slopes.min(), slopes.max()],
            "ocv_fit_error_V": np.abs(fit(SOC) - volts)[INSIDE].max(),
            "ocv_fit_error_soc": soc_error,
            "ocv_fit_used": fit_used,
        },
        celsius,
    )


def _theorem(rates: Rates, alpha: float, gain: np.ndarray, steepest_f: float) -> dict[str, Any]:
    closed_loop = state_matrix(rates, alpha) - np.outer(gain, C)
    singular_value = smallest_singular_value(closed_loop)
    lipschitz = np.hypot(rates.p1, rates.p3) * steepest_f  # rows 1 and 3 of F, at rest
    return {
        "poles_per_s": np.sort(np.linalg.eigvals(closed_loop).real),
        "observability_determinant": observability_determinant(rates, alpha),
        "smallest_singular_value_per_s": singular_value,
        "lipschitz_soc_row_per_s": rates.p3 * steepest_f,  # (32), all that the paper counts
        "lipschitz_per_s": lipschitz,
        "lipschitz_margin_per_s": singular_value - lipschitz,
    }
