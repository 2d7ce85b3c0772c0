"""The load of a bench."""

import functools
from pathlib import Path

from cosim.blocks import loads
from cosim.cell import Cell
from cosim.errors import InputError
from cosim.kernel import Variable
from cosim.logs.advice import called_from
from cosim.master import Playback, System
from cosim.study.ending import Ending, plan_ending
from cosim.study.load_keys import Load
from cosim.study.plant_signals import PlantSignals
from cosim.study.scenario import Scenario
from cosim.study.validation import blaming


def add_load(system: System, scenario: Scenario, cell: Cell, plant: PlantSignals) -> Ending:
    """Adds the slave "load", whose output `current` is that of one cell."""
    profile = load_profile(scenario.load, cell.nominal_capacity_Ah)
    per_tick = functools.partial(profile.per_tick, period_s=scenario.period_s)
    system.add("load", Playback(Variable("current", "A"), per_tick))
    return plan_ending(scenario, cell, profile, plant)


def load_profile(load: Load, capacity_Ah: float) -> loads.Profile:
    file = Path(load.file) if load.file is not None else None
    return _profile(load, capacity_Ah, file.stat().st_mtime_ns if file and file.is_file() else 0)


@functools.lru_cache(maxsize=4)
def _profile(load: Load, capacity_Ah: float, _file_version: int) -> loads.Profile:
    vehicle = loads.Vehicle(**load.vehicle.model_dump(exclude_none=True))
    if load.cycle is not None:
        profile = loads.cycle_profile(
            load.cycle, capacity_Ah, load.mean_current_A, load.current_A, load.pulse_s, vehicle
        )
    else:
        for key in ("current_A", "pulse_s"):
            if getattr(load, key) is not None:
                raise InputError(f"load.{key} = {getattr(load, key)} does not apply to load.file.")
        with blaming("load.file"), called_from("scenario"):
            profile = loads.trace_profile(
                str(load.file),
                capacity_Ah,
                load.positive,
                load.mean_current_A,
                vehicle,
                columns=load.columns,
                units=load.units,
                decimal=load.decimal,
            )
    return profile.with_rest(load.rest_s)
