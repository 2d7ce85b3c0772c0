import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

from cosim import maths
from cosim.tracing.block import tracing
from cosim.tracing.symbol import column, symbols


def traced(function, point):
    vector, entries = symbols("x", len(point))
    token = tracing.set(True)
    try:
        result = column(np.ravel(function(np.array(entries))))
    finally:
        tracing.reset(token)
    return ca.Function("f", [vector], [result])(point).full().ravel()


def on_floats(function, point):
    return np.ravel(function(np.array(point, dtype=float)))


@pytest.mark.parametrize("evaluate", [traced, on_floats])
@given(seed=st.integers(0, 10**6), x=st.floats(-1, 7), y=st.floats(-1, 4))
def test_surface_matches_scipy(evaluate, seed, x, y):
    rng = np.random.default_rng(seed)
    xs, ys, table = (
        np.cumsum(rng.uniform(0.1, 1, 7)),
        np.cumsum(rng.uniform(0.1, 1, 3)),
        rng.normal(size=(7, 3)),
    )
    peer = RegularGridInterpolator((xs, ys), table, bounds_error=False, fill_value=None)
    for extend in (False, True):
        surface = maths.Surface(xs, ys, [table], extend)
        expected = peer([x if extend else np.clip(x, xs[0], xs[-1]), np.clip(y, ys[0], ys[-1])])
        assert evaluate(lambda p, s=surface: s(*p), [x, y]) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("evaluate", [traced, on_floats])
def test_jacobian_matches_the_derivative_by_hand(evaluate):
    def function(x):
        table = maths.interpolate(x[0], [0, 1, 3], [0, 2, 3])
        return [table * maths.exp(x[1]), maths.where(x[0] > 1, x[0] ** 3 / x[1], 0), 5.0]

    a, b = 2.0, 0.5
    expected = [0.5 * np.exp(b), 2.5 * np.exp(b), 3 * a**2 / b, -(a**3) / b**2, 0, 0]
    assert evaluate(lambda x: maths.jacobian(function, x), [a, b]) == pytest.approx(expected)


def test_numpy_functions_work_on_symbols():
    def function(x):
        return [
            np.clip(x[0], 0, 1),
            np.where(x[0] > x[1], x[0], 7),
            np.tanh(x[1]),
            np.maximum(x[0], 9),
            x[0] % 2,
        ]

    assert traced(function, [-2.5, 0.3]) == pytest.approx(on_floats(function, [-2.5, 0.3]))
