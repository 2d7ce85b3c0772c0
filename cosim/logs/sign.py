"""Deciding whether a file counts discharge or charge as positive."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from cosim.errors import InputError
from cosim.logs.advice import option
from cosim.logs.columns import Column, words_of
from cosim.logs.vocabulary import CHARGE_WORDS, DISCHARGE_WORDS

FACTORS = {"discharge": 1.0, "charge": -1.0}
_REST_SHARE = 0.02  # of the peak current
_STEP_SHARE = 0.1
_INSIDE_WORDS = ("dchg", "discharge", "entlad", "放电", "chg", "充电")  # as in CCDChg


def directions_of(states: Sequence[str]) -> NDArray[np.float64]:
    """1 where a state's name means discharge, −1 where it means charge, else 0."""
    meanings = {}
    for state in set(states):
        words = set(words_of(state.lower()))
        words |= {word for word in _INSIDE_WORDS if word in state.lower()}
        meanings[state] = 1.0 if words & DISCHARGE_WORDS else -1.0 if words & CHARGE_WORDS else 0.0
    return np.array([meanings[state] for state in states])


def discharge_positive(
    column: Column,
    values: Mapping[str, NDArray[np.float64]],
    lines: NDArray[np.int64],
    positive: str | None,
    warnings: list[str],
) -> tuple[NDArray[np.float64], str]:
    """The current with the product's sign, and a sentence on how that was decided."""
    current, state = values["current"], values["state"]
    if not current.any():
        return current + 0.0, f'"{column.heading}" is 0 throughout.'
    flowing = np.abs(current) > _REST_SHARE * np.abs(current).max()
    if (current[flowing] > 0).all() and {-1.0, 1.0} <= set(np.unique(state[current > 0])):
        by_state = _signed_by_state(column, current, state, flowing, lines)
        if by_state is not None:
            return by_state + 0.0, f'"{column.heading}" has no sign, and takes it from the state column.'

    if (current[flowing] > 0).all() and not state.any() and {"charged", "discharged"} <= values.keys():
        rising = {key: np.diff(values[key], prepend=np.nan) > 0 for key in ("discharged", "charged")}
        if all((flowing & rises).sum() > 2 for rises in rising.values()):
            by_counter = _nearest(1.0 * rising["discharged"] - rising["charged"]) * current
            return by_counter + 0.0, f'"{column.heading}" has no sign, and takes it from the counters.'

    shown, evidence = _from_state(current[flowing], state[flowing]), "the state column"
    if shown is None and "voltage" in values:
        known = np.isfinite(values["voltage"])
        shown = _from_voltage(values["time"][known], current[known], values["voltage"][known])
        evidence = "the voltage"

    if positive is not None:
        decided, reason = positive, f"as {option('positive', positive)} says"
    elif column.heading in ("current_A", "current_A [A]"):
        decided, reason = "discharge", "as its name says"
    elif shown is not None:
        decided, reason = shown, f"as {evidence} shows"
    elif words_of(column.heading) == ["current", "a"] and "_" in column.heading:
        decided, reason = "discharge", "as its name says"
    elif column.heading.lower() in ("current_ampere", "current / a"):
        decided, reason = "charge", "as in the Battery Data Format"
    else:
        lacks = "the voltage does not show" if "voltage" in values else "there is no voltage to show"
        raise InputError(
            f'{lacks} whether "{column.heading}" is positive on charge or on discharge. Set '
            f"{option('positive', 'charge')} or {option('positive', 'discharge')}. A current without a sign "
            f"needs a state column instead: {option('columns', 'HEADING', 'state')}."
        )
    decision = f'"{column.heading}" is taken as positive on {decided}, {reason}.'
    if shown is not None and shown != decided:
        warnings.append(
            f"{decision} But {evidence} shows the opposite; if so, set {option('positive', shown)}."
        )
    return FACTORS[decided] * current + 0.0, decision


def _signed_by_state(
    column: Column,
    current: NDArray[np.float64],
    state: NDArray[np.float64],
    flowing: NDArray[np.bool_],
    lines: NDArray[np.int64],
) -> NDArray[np.float64] | None:
    """None where the current has a sign after all: a slow discharge beside a fast charge, say."""
    if min(np.median(current[state == direction]) for direction in (-1, 1)) < 0:
        return None
    unlabelled = np.flatnonzero(flowing & (state == 0))
    if len(unlabelled):
        raise InputError(
            f'line {lines[unlabelled[0]]}: "{column.heading}" has no sign, and the state there is neither '
            "charge nor discharge. Correct the state, or give the current a sign."
        )
    return np.where(state == 0, current, state * current)


def _nearest(directions: NDArray[np.float64]) -> NDArray[np.float64]:
    """A row without a direction takes that of the next one that has it, or else of the last."""
    known = np.flatnonzero(directions)
    return directions[known[np.minimum(np.searchsorted(known, np.arange(len(directions))), len(known) - 1)]]


def _from_state(current: NDArray[np.float64], state: NDArray[np.float64]) -> str | None:
    votes = np.sign(current[state != 0]) * state[state != 0]
    if not len(votes) or abs(votes.mean()) < 0.8:
        return None
    return "discharge" if votes.mean() > 0 else "charge"


def _from_voltage(
    time_s: NDArray[np.float64], current: NDArray[np.float64], voltage: NDArray[np.float64]
) -> str | None:
    """More discharge lowers the voltage: at once through the resistance, and slowly through the OCV."""
    if len(current) < 3 or np.ptp(voltage) == 0:
        return None
    if np.ptp(current) <= _STEP_SHARE * np.abs(current).max():
        score = _trend(time_s, current, voltage)
    else:
        # The voltage may be logged a row after the current.
        at_once, late = _answer(current, voltage), _answer(current[:-1], voltage[1:])
        score = late if abs(late) > 1.2 * abs(at_once) else at_once
    return None if score == 0 else "discharge" if score < 0 else "charge"


def _answer(current: NDArray[np.float64], voltage: NDArray[np.float64]) -> float:
    """How strongly the voltage follows steps of the current; 0 if they disagree or it could be chance."""
    changes_A = np.concatenate([current[span:] - current[:-span] for span in (1, 2)])
    changes_V = np.concatenate([voltage[span:] - voltage[:-span] for span in (1, 2)])
    is_step = np.abs(changes_A) > _STEP_SHARE * np.abs(current).max()
    answers = changes_A[is_step] * changes_V[is_step]
    if abs(answers.sum()) <= 0.7 * np.abs(answers).sum():
        return 0.0
    deviations = answers.sum() / (np.linalg.norm(changes_A[is_step]) * np.sqrt(np.mean(changes_V**2)))
    return float(deviations) if abs(deviations) > min(4.0, 0.6 * np.sqrt(len(changes_V))) else 0.0


def _trend(time_s: NDArray[np.float64], current: NDArray[np.float64], voltage: NDArray[np.float64]) -> float:
    """The correlation of the voltage with the counted charge; 0 if it is weak."""
    counted = np.append(0.0, np.cumsum(current[:-1] * np.diff(time_s)))
    if np.ptp(counted) == 0 or abs(voltage[-1] - voltage[0]) < 0.005 * np.abs(voltage).max():
        return 0.0
    correlation = float(np.corrcoef(counted, voltage)[0, 1])
    return correlation if abs(correlation) >= 0.7 else 0.0
