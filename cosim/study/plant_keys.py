"""The keys of [plant]."""

from pydantic import (
    Field,
)

from cosim.study.key_types import Celsius, Fraction, NameOrFile, Scales
from cosim.study.validation import Section


class Plant(Section):
    cell: NameOrFile
    soc_start: Fraction = 1.0
    temperature_degC: Celsius = 25.0
    scale: Scales = Field(default_factory=dict)
