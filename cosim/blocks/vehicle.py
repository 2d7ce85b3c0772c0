"""The road-load model that turns a speed trace into battery power."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cosim.errors import InputError

AIR_DENSITY_KG_PER_M3 = 1.2
GRAVITY_M_PER_S2 = 9.81


@dataclass(frozen=True)
class Vehicle:
    """A car on a level road. The defaults are those of a compact electric one."""

    mass_kg: float = 1600.0
    drag_area_m2: float = 0.65  # drag coefficient × frontal area
    rolling_resistance: float = 0.01
    efficiency: float = 0.85  # between battery and wheels, each way
    regeneration: float = 0.6  # the share of braking that the motor does

    def __post_init__(self) -> None:
        for name, valid, rule in (
            ("mass_kg", 0 < self.mass_kg < math.inf, "above 0"),
            ("drag_area_m2", 0 <= self.drag_area_m2 < math.inf, "0 or more"),
            ("rolling_resistance", 0 <= self.rolling_resistance <= 1, "from 0 to 1"),
            ("efficiency", 0 < self.efficiency <= 1, "above 0 and at most 1"),
            ("regeneration", 0 <= self.regeneration <= 1, "from 0 to 1"),
        ):
            if not valid:
                raise InputError(f"load.vehicle.{name} = {getattr(self, name)} must be {rule}.")

    def battery_power_W(
        self, time_s: NDArray[np.float64], speed_m_per_s: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """The power between each sample and the next, at constant acceleration; negative when braking."""
        speed = (speed_m_per_s[:-1] + speed_m_per_s[1:]) / 2
        inertia_N = self.mass_kg * np.diff(speed_m_per_s) / np.diff(time_s)
        rolling_N = self.rolling_resistance * self.mass_kg * GRAVITY_M_PER_S2
        drag_N = AIR_DENSITY_KG_PER_M3 * self.drag_area_m2 * speed**2 / 2
        wheels_W = (inertia_N + rolling_N + drag_N) * speed
        recovered = self.efficiency * self.regeneration
        return np.where(wheels_W > 0, wheels_W / self.efficiency, wheels_W * recovered) + 0.0
