"""What a plant is made of, which must be known before it is compiled."""

from dataclasses import dataclass

from cosim.errors import InputError
from cosim.modelica.library import LIBRARY

MAX_CELLS = 256
MAX_PARALLEL = 16


@dataclass(frozen=True)
class Structure:
    series: int = 1
    parallel: int = 1
    thermal: bool = False
    ageing: bool = False

    def __post_init__(self) -> None:
        for name, count in (("series", self.series), ("parallel", self.parallel)):
            if type(count) is not int or count < 1:
                raise InputError(f"{name} must be a whole number from 1 up, not {count!r}.")
        if self.series * self.parallel > MAX_CELLS or self.parallel > MAX_PARALLEL:
            raise InputError(
                f"A pack may have {MAX_CELLS} cells, and {MAX_PARALLEL} in parallel. "
                f"This one has {self.series} in series and {self.parallel} in parallel."
            )


def bench_of(structure: Structure) -> tuple[str, list[str]]:
    """The bench and its modifiers. Parameters that would do nothing are final, so the FMU lacks them."""
    unused = {
        "use_thermal_mass": (structure.thermal, ["final heat_capacity = 1", "final thermal_resistance = 1"]),
        "use_ageing": (structure.ageing, ["final capacity_fade = 0", "final resistance_growth = 0"]),
    }
    modifiers = [
        modifier
        for switch, (is_on, finals) in unused.items()
        for modifier in ([f"{switch} = true"] if is_on else finals)
    ]
    if structure.series == structure.parallel == 1:
        return f"{LIBRARY}.Benches.CurrentDriven", modifiers
    sizes = [f"series = {structure.series}", f"parallel = {structure.parallel}"]
    return f"{LIBRARY}.Benches.CurrentDrivenPack", sizes + modifiers
