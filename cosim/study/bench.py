"""From a scenario to a system of slaves: load, plant, sensors and observers."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cosim.blocks import loads
from cosim.blocks.sensor import LARGEST_SEED, Sensor
from cosim.cell import ZERO_CELSIUS_K, Cell
from cosim.errors import InputError
from cosim.fmi import FmuSlave, Slave, kernel_fmu
from cosim.kernel import Variable
from cosim.logs.advice import called_from
from cosim.master import Playback, System
from cosim.modelica import load_cell, plant_fmu
from cosim.observers.build import observer_slave
from cosim.observers.guard import scale_names
from cosim.observers.kinds import observer_class
from cosim.observers.options import resolve_options
from cosim.study import scenario as keys
from cosim.study.ending import Ending, plan_ending
from cosim.study.scenario import Load, ObserverEntry, Scenario
from cosim.study.validation import blaming, show
from cosim.tracing.trace import trace

QUANTITIES = {
    "current": "plant.cell_current",
    "voltage": "plant.voltage",
    "temperature": "plant.cell_temperature",
}


@dataclass(frozen=True)
class Bench:
    system: System
    cell: Cell
    ending: Ending
    readings: Mapping[str, str]  # for each quantity, the signal that the observers get
    estimates: Mapping[str, Mapping[str, str]]  # for each observer, the signal of each output


class Parts:
    """Cells and plant FMUs, each read or built once for a run or a study."""

    def __init__(self, compiler: str) -> None:
        self.compiler = compiler
        self.cell = functools.cache(load_cell)
        self.plants: dict[Cell, Path] = {}

    def plant(self, cell: Cell) -> Path:
        if cell not in self.plants:
            self.plants[cell] = plant_fmu(cell, self.compiler)
        return self.plants[cell]


def build_bench(scenario: Scenario, parts: Parts, repetition: int = 0) -> Bench:
    plant, period_s = scenario.plant, scenario.period_s
    with blaming(f"plant.cell = {show(plant.cell)}"):
        cell = parts.cell(plant.cell)
    parameters = {"soc_start": plant.soc_start, **scale_parameters("plant", plant.scale, cell)}
    profile = load_profile(scenario.load, cell.nominal_capacity_Ah)
    ending = plan_ending(scenario, cell, profile)
    observers = {entry.label: build_observer(entry, parts, cell, period_s) for entry in scenario.observer}

    system = System(period_s)
    system.add(
        "load", Playback(Variable("current", "A"), functools.partial(profile.per_tick, period_s=period_s))
    )
    system.add("plant", FmuSlave(parts.plant(cell), parameters))
    system.connect("load.current", "plant.current")
    system.hold("plant.temperature", plant.temperature_degC + ZERO_CELSIUS_K)
    readings = _add_sensors(system, scenario, repetition)
    estimates = {label: add_observer(system, label, slave, readings) for label, slave in observers.items()}
    return Bench(system, cell, ending, readings, estimates)


def build_observer(entry: ObserverEntry, parts: Parts, default_cell: Cell, default_period_s: float) -> Slave:
    key = f"observer.{entry.label}"
    with blaming(f"observer.kind = {show(entry.kind)}"):
        method = observer_class(entry.kind)
    with blaming(f"{key}.cell = {show(entry.cell)}"):
        cell = default_cell if entry.cell is None else parts.cell(entry.cell)
    with blaming(f"{key}.options"):
        resolve_options(method, cell, entry.options)
    parameters = scale_parameters(key, entry.scale, cell)
    if entry.soc_start is not None:
        parameters["soc_start"] = entry.soc_start
    with blaming(key):
        return observer_slave(method, cell, entry.period_s or default_period_s, entry.options, parameters)


def add_observer(system: System, label: str, slave: Slave, readings: Mapping[str, str]) -> dict[str, str]:
    """An observer keeps its own period, so it is stepped on every tick and misses no charge."""
    name = "observer " + label.replace(".", "·")
    system.add(name, slave)
    for quantity, signal in readings.items():
        system.connect(signal, f"{name}.{quantity}")
    return {output.name: f"{name}.{output.name}" for output in slave.outputs}


def scale_parameters(key: str, scales: Mapping[str, float], cell: Cell) -> dict[str, float]:
    by_key = {
        name[len("scale_") :].replace("[", "").rstrip("]"): name for name in scale_names(len(cell.pairs))
    }
    for name, value in scales.items():
        if name not in by_key:
            raise InputError(
                f"{key}.scale.{name} = {value} is not a scale of {cell.name}, which has "
                f"{len(cell.pairs)} RC pair(s). Choose from: {', '.join(by_key)}."
            )
    return {by_key[name]: value for name, value in scales.items()}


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


def _add_sensors(system: System, scenario: Scenario, repetition: int) -> dict[str, str]:
    readings = dict(QUANTITIES)
    seeds = np.random.SeedSequence([scenario.seed, repetition]).generate_state(len(QUANTITIES)) & LARGEST_SEED
    for (quantity, truth), seed in zip(QUANTITIES.items(), seeds.tolist(), strict=True):
        settings = getattr(scenario.sensors, quantity).model_dump()
        if settings != keys.Sensor().model_dump():
            name = f"{quantity} sensor"
            with blaming(f"sensors.{quantity}"):
                depth = Sensor(quantity, scenario.period_s, settings["delay_s"]).depth
            system.add(
                name, FmuSlave(_sensor_fmu(quantity, scenario.period_s, depth), {**settings, "seed": seed})
            )
            system.connect(truth, f"{name}.{quantity}")
            readings[quantity] = f"{name}.measured_{quantity}"
    return readings


@functools.lru_cache(maxsize=256)
def _sensor_fmu(quantity: str, period_s: float, depth: int) -> Path:
    return kernel_fmu(trace(Sensor(quantity, period_s, depth * period_s)))
