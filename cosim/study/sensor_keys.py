"""The keys of [sensors]."""

from cosim.study.key_types import Fraction, NotNegative
from cosim.study.validation import Real, Section


class Sensor(Section):
    noise_std: NotNegative = 0.0
    bias: Real = 0.0
    gain: Real = 1.0
    resolution: NotNegative = 0.0
    delay_s: NotNegative = 0.0
    dropout: Fraction = 0.0


class Sensors(Section):
    current: Sensor = Sensor()
    voltage: Sensor = Sensor()
    temperature: Sensor = Sensor()
