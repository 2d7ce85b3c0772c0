"""The keys of [load]."""

from typing import Literal, Self

from pydantic import (
    model_validator,
)

from cosim.errors import InputError
from cosim.study.key_types import Fraction, NameOrFile, NotNegative, Positive
from cosim.study.validation import Real, Section, show


class Vehicle(Section):
    mass_kg: Real | None = None
    drag_area_m2: Real | None = None
    rolling_resistance: Real | None = None
    efficiency: Real | None = None
    regeneration: Real | None = None


class Load(Section):
    cycle: str | None = None
    file: NameOrFile | None = None
    positive: Literal["charge", "discharge"] | None = None
    columns: dict[str, str] | None = None
    units: dict[str, str] | None = None
    decimal: Literal[".", ","] | None = None
    mean_current_A: Real | None = None
    current_A: Real | None = None
    pulse_s: Positive | None = None
    vehicle: Vehicle = Vehicle()
    rest_s: NotNegative = 0.0
    until_voltage_V: Positive | None = None
    until_soc: Fraction | None = None
    duration_s: Positive | None = None

    def __hash__(self) -> int:
        return hash(self.model_dump_json())  # its tables have no hash of their own

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.cycle is None) == (self.file is None):
            raise InputError("load needs either load.cycle or load.file, and not both.")
        for key in ("positive", "columns", "units", "decimal"):
            if self.cycle is not None and getattr(self, key) is not None:
                raise InputError(f"load.{key} = {show(getattr(self, key))} applies only to load.file.")
        return self
