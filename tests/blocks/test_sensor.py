import functools

import numpy as np
import pytest
from scipy import stats
from support import drive

from cosim.blocks.fault import KINDS
from cosim.blocks.random import Generator
from cosim.blocks.sensor import Sensor
from cosim.fmi import BlockSlave, FmuSlave, kernel_fmu
from cosim.tracing.trace import trace

SENSOR = Sensor("voltage", 0.5, longest_delay_s=2.0)


@functools.cache
def fmu():
    return kernel_fmu(trace(SENSOR))


def read(values, compiled=True, **parameters):
    slave = FmuSlave(fmu(), parameters) if compiled else BlockSlave(SENSOR, parameters)
    return drive(slave, np.reshape(values, (-1, 1)), 0.5)["measured_voltage"]


def test_the_generator_is_mrg32k3a_in_exact_integers():
    generator = Generator(np.float64(7))
    one, two = ([int(word) for word in words] for words in (generator.first, generator.second))
    for _ in range(2000):
        one = [*one[1:], (1403580 * one[1] - 810728 * one[0]) % 4294967087]
        two = [*two[1:], (527612 * two[2] - 1370589 * two[0]) % 4294944443]
        expected = ((one[2] - two[2]) % 4294967087 or 4294967087) / 4294967088
        assert generator.uniform() == pytest.approx(expected, rel=1e-15)


def test_noise_is_white_and_gaussian():
    noise = (read(np.full(20000, 3.0), noise_std=0.002) - 3) / 0.002
    assert stats.kstest(noise, "norm").pvalue > 0.01
    for lag in (1, 2, 3):
        assert abs(np.corrcoef(noise[lag:], noise[:-lag])[0, 1]) < 0.03


def test_neighbouring_seeds_are_unrelated_and_a_seed_repeats():
    first = np.array([read([0.0], noise_std=1, seed=seed)[0] for seed in range(400)])
    assert stats.kstest(first, "norm").pvalue > 0.01
    assert abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 0.15
    assert read([0.0], noise_std=1, seed=5)[0] == first[5]


def test_gain_bias_and_resolution():
    assert read([1.0, -1.0, 3.333], gain=1.1, bias=0.02, resolution=0.05) == pytest.approx([1.1, -1.1, 3.7])


@pytest.mark.parametrize("delay_s", [0, 0.2, 0.5, 1.3, 2.0])
def test_a_delayed_ramp_is_shifted(delay_s):
    time_s = 0.5 * np.arange(1, 20)
    assert read(time_s, delay_s=delay_s) == pytest.approx(np.maximum(time_s - delay_s, 0.5))


def test_dropout_loses_its_share_and_leaves_the_rest_alone():
    whole, lossy = (read(np.zeros(5000), noise_std=1, dropout=dropout) for dropout in (0, 0.2))
    lost = np.isnan(lossy)
    assert lost.mean() == pytest.approx(0.2, abs=0.02)
    assert np.array_equal(lossy[~lost], whole[~lost])


def test_python_and_compiled_agree():
    settings = {"noise_std": 0.1, "bias": 1, "gain": 2, "resolution": 1e-3, "delay_s": 0.7, "dropout": 0.1}
    values = np.sin(np.arange(300))
    np.testing.assert_allclose(read(values, False, **settings), read(values, **settings), atol=1e-12)


def test_a_lag_answers_a_step_exponentially():
    expected = 5 - 3 * np.exp(-0.5 * np.arange(40) / 4)
    assert read([2.0, *[5.0] * 39], lag_s=4) == pytest.approx(expected, abs=1e-12)


def test_a_lag_recovers_from_a_value_that_is_not_a_number():
    assert read([1.0, np.nan, *[3.0] * 5], lag_s=4)[-1] == 3


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(
    ("kind", "during"), [("stuck", [1, 1, 1]), ("offset", [11.5, 12, 12.5]), ("dropout", [np.nan] * 3)]
)
def test_a_fault_lasts_from_its_start_to_its_end(kind, during, compiled):
    fault = {"fault_kind": KINDS[kind], "fault_at_s": 1.5, "fault_size": 10}
    time_s = 0.5 * np.arange(1, 8)
    np.testing.assert_equal(read(time_s, compiled, **fault, fault_until_s=3), [0.5, 1, *during, 3, 3.5])
    assert read(time_s, compiled, **fault)[-1] != 3.5


def test_a_sensor_that_is_stuck_from_the_start_keeps_its_first_reading():
    assert list(read([3.0, 4.0, 5.0], fault_kind=KINDS["stuck"])) == [3, 3, 3]


def test_a_fault_leaves_the_noise_around_it_alone():
    fault = {"fault_kind": KINDS["stuck"], "fault_at_s": 10, "fault_until_s": 20}
    whole, faulty = (read(np.zeros(100), noise_std=1, **keys) for keys in ({}, fault))
    assert list(np.flatnonzero(whole != faulty)) == list(range(19, 39))
