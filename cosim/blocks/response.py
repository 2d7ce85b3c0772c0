"""How a voltage answers the current over one tick, learnt as the run goes, so that any plant will do."""

from cosim.maths import clip, maximum, sqrt, where
from cosim.tracing.block import Stateful
from cosim.tracing.scalar import Number

_DRIFT_GAIN = 0.5  # holding a voltage is then stable up to 1.6 times the resistance that has been learnt
_CAUTION = 100  # times the nominal resistance, until a first change of current has shown the real one


class Response(Stateful):
    """Next voltage = voltage + drift − resistance · change of current."""

    def __init__(self, resistance_ohm: Number, telling_change_A: Number) -> None:
        self.resistance_ohm = resistance_ohm
        self.telling_change_A = telling_change_A  # smaller changes say more about drift than resistance
        self.voltage = self.current = self.change_A = self.drift_V = 0.0
        self.has_started = self.has_learnt = 0.0

    def observe(self, current: Number, voltage: Number) -> None:
        """The voltage at the end of a tick with this current."""
        change_A = current - self.current
        expected_V = self.voltage + self.drift_V - self.resistance_ohm * change_A
        surprise_V = where(self.has_started, voltage - expected_V, 0.0)
        # The relaxation after the change before this one would pass for resistance.
        doubt = self.has_learnt * (self.telling_change_A**2 + 4 * self.change_A**2) + 1e-18
        # Only a jump or a reversal tells resistance from drift; a current that tapers does not.
        is_telling = change_A * (change_A - 2 * self.change_A) > 0
        gain = where(is_telling, change_A / (change_A**2 + doubt), 0.0)
        least_ohm = self.resistance_ohm * where(self.has_learnt, 0.5, 1e-3)
        self.resistance_ohm = clip(self.resistance_ohm - gain * surprise_V, least_ohm, 1e6)
        self.drift_V += _DRIFT_GAIN * (1 - gain * change_A) * surprise_V
        self.has_learnt = where(abs(change_A) > 1e-7, 1.0, self.has_learnt)
        self.voltage, self.current, self.change_A, self.has_started = voltage, current, change_A, 1.0

    def current_for_voltage(self, voltage: Number) -> Number:
        resistance_ohm = self.resistance_ohm * where(self.has_learnt, 1.0, _CAUTION)
        return self.current + (self.voltage + self.drift_V - voltage) / resistance_ohm

    def current_for_power(self, power_W: Number) -> Number:
        """The lesser root of P = I·(E − R·I), or the current of the most power if there is none."""
        source_V = self._source_V()
        root_V = sqrt(maximum(source_V**2 - 4 * self.resistance_ohm * power_W, 0.0))
        return where(root_V > 0, 2 * power_W / (source_V + root_V), source_V / (2 * self.resistance_ohm))

    def is_beyond(self, power_W: Number) -> Number:
        return (self.has_learnt > 0) & (4 * self.resistance_ohm * power_W > self._source_V() ** 2)

    def _source_V(self) -> Number:
        return maximum(self.voltage + self.drift_V + self.resistance_ohm * self.current, 1e-3)
