from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cosim.blocks.loads import Profile, cycle_profile
from cosim.errors import InputError


def exact_mean(edges, currents, repeats, tick, period):
    def charge(time):
        laps, phase = divmod(time, edges[-1]) if repeats else (0, time)
        return sum(
            current * (laps * (end - start) + min(max(phase - start, 0), end - start))
            for (start, end), current in zip(pairwise(edges), currents, strict=True)
        )

    return float((charge((tick + 1) * period) - charge(tick * period)) / period)


@pytest.mark.parametrize("repeats", [True, False])
@pytest.mark.parametrize("time_unit", [Fraction(1, 100), Fraction(1, 7)])
@given(
    segments=st.lists(st.tuples(st.integers(1, 300), st.integers(-5, 5)), min_size=1, max_size=5),
    period=st.sampled_from([Fraction(n, 100) for n in (1, 7, 10, 30, 100, 250, 1000)]),
    first=st.sampled_from([0, 3, 5_000_000]),
)
def test_ticks_equal_rational_arithmetic(repeats, time_unit, segments, period, first):
    lengths, currents = zip(*segments, strict=True)
    edges = [length * time_unit for length in accumulate(lengths, initial=0)]
    profile = Profile([float(edge) for edge in edges], currents, repeats)
    expected = [exact_mean(edges, currents, repeats, first + tick, period) for tick in range(40)]
    assert profile.per_tick(first, 40, float(period)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("period_s", "rest_s"), [(0.01, 0.7), (0.1, 0.7), (0.01, 9000.7)])
def test_whole_ticks_are_exact_after_a_billion(period_s, rest_s):
    profile = Profile([0, 0.3], [1.1], repeats=True).with_rest(rest_s)
    ticks = 10**9 + np.arange(1_000_000)
    in_pulse = ticks % round((0.3 + rest_s) / period_s) < round(0.3 / period_s)
    assert in_pulse.any()
    assert np.array_equal(profile.per_tick(10**9, len(ticks), period_s), np.where(in_pulse, 1.1, 0.0))


@pytest.mark.parametrize("period_s", [0.01, 0.3, 1.0, 7.0, 10.0])
def test_charge_is_conserved_however_the_ticks_are_asked_for(period_s):
    profile = cycle_profile("US06", 3.0, mean_current_A=2.0).with_rest(100)
    count = round(2100 / period_s)
    whole = profile.per_tick(0, count, period_s)
    assert whole.sum() * period_s == pytest.approx(3 * 600 * 2.0, rel=1e-10)
    pieces = [profile.per_tick(0, 77, period_s), profile.per_tick(77, count - 77, period_s)]
    assert np.array_equal(np.concatenate(pieces), whole)


def test_writing_to_the_result_leaves_the_profile_alone():
    profile = Profile([0, 1, 2], [1, 2], repeats=False)
    profile.per_tick(0, 2, 1.0)[:] = 9
    assert profile.per_tick(0, 3, 1.0).tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    ("edges", "currents"),
    [([1, 2], [1]), ([0, 1, 1], [1, 1]), ([0, 1], [np.nan]), ([0, 1], [1, 2]), ([0], [])],
)
def test_a_malformed_profile_is_refused(edges, currents):
    with pytest.raises(InputError, match="profile"):
        Profile(edges, currents, repeats=True)
