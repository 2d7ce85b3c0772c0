"""From a scenario to a system of slaves: load, plant, sensors and observers."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from cosim.cell import ZERO_CELSIUS_K, Cell
from cosim.errors import InputError
from cosim.fmi import FmuSlave, Slave
from cosim.master import System
from cosim.modelica import load_cell, plant_fmu
from cosim.observers.build import observer_slave
from cosim.observers.guard import scale_names
from cosim.observers.kinds import observer_class
from cosim.observers.options import resolve_options
from cosim.study.ending import Ending
from cosim.study.load_wiring import add_load
from cosim.study.plant_signals import PlantSignals
from cosim.study.scenario import ObserverEntry, Scenario
from cosim.study.sensor_wiring import add_sensor
from cosim.study.validation import blaming, show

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
    observers = {entry.label: build_observer(entry, parts, cell, period_s) for entry in scenario.observer}

    system = System(period_s)
    ending = add_load(system, scenario, cell, PlantSignals())
    system.add("plant", FmuSlave(parts.plant(cell), parameters))
    system.connect("load.current", "plant.current")
    system.hold("plant.temperature", plant.temperature_degC + ZERO_CELSIUS_K)
    readings = {
        quantity: add_sensor(system, scenario, repetition, quantity, truth)
        for quantity, truth in QUANTITIES.items()
    }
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
