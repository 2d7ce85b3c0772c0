"""Slaves joined by name, checked, put in order, and run."""

import array
import graphlib
import math
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cosim.errors import InputError, suggest
from cosim.fmi import Slave
from cosim.fmi.units import same_unit
from cosim.kernel import Variable
from cosim.master.compiled_loop import CompiledLoop, can_run
from cosim.master.playback import Playback
from cosim.master.python_loop import PythonLoop
from cosim.master.schedule import Schedule, Stop, Task
from cosim.master.ssp import Structure, write_ssp

# Python regains control this often, which is what lets Ctrl-C and the progress bar through.
_CHUNK_S = 0.05
_LARGEST_CHUNK = 16384


@dataclass(frozen=True)
class Recording:
    """Entry k of each signal holds at the end of tick k."""

    period_s: float
    steps: int
    signals: Mapping[str, NDArray[np.float64]]
    stop: Stop | None
    compiled: bool

    @property
    def time_s(self) -> NDArray[np.float64]:
        return np.arange(1, self.steps + 1, dtype=np.float64) * self.period_s


@dataclass(frozen=True)
class _Connection:
    source: str
    delayed: bool
    averaged: bool


class System:
    """Signals are named "slave.variable". Within a tick, each slave steps after those that feed it."""

    def __init__(self, period_s: float) -> None:
        if not 0 < period_s < math.inf:
            raise InputError(f"period_s = {period_s} must be above 0.")
        self.period_s = period_s
        self._slaves: dict[str, tuple[Slave, int]] = {}
        self._inputs: dict[str, Variable] = {}
        self._outputs: dict[str, Variable] = {}
        self._feeds: dict[str, _Connection | float] = {}

    def add(self, name: str, slave: Slave, every: int = 1) -> None:
        """The slave steps at the end of every `every` ticks, and holds its outputs in between."""
        if name in self._slaves:
            raise InputError(f"There are two slaves named {name}.")
        if not name or "." in name:
            raise InputError(f"A slave's name must be a word without a dot, not {name!r}.")
        if not isinstance(every, int) or every < 1 or (isinstance(slave, Playback) and every > 1):
            raise InputError(
                f"every = {every} for {name} must be a whole number from 1, and 1 for a playback."
            )
        self._slaves[name] = slave, every
        self._inputs.update({f"{name}.{variable.name}": variable for variable in slave.inputs})
        self._outputs.update({f"{name}.{variable.name}": variable for variable in slave.outputs})

    def connect(self, source: str, target: str, *, delayed: bool = False, averaged: bool = False) -> None:
        """`delayed` passes the value of the tick before. `averaged` gives a slower slave the mean."""
        sent, taken = _find(source, self._outputs, "output").unit, self._free_input(target).unit
        if not same_unit(sent, taken):
            raise InputError(f"{source} is in {sent}, but {target} is in {taken}.")
        self._feeds[target] = _Connection(source, delayed, averaged)

    def hold(self, target: str, value: float) -> None:
        """Give an input a constant value."""
        self._free_input(target)
        self._feeds[target] = float(value)

    def run(
        self,
        steps: int,
        *,
        record: Sequence[str] | None = None,
        stops: Sequence[Stop] = (),
        compiled: bool = True,
        progress: Callable[[int], object] | None = None,
    ) -> Recording:
        """Run for `steps` ticks or until a stop, in C if `compiled` and every slave is a binary FMU."""
        names = list(self._outputs if record is None else record)
        schedule = self._schedule(names, stops)
        compiled = compiled and all(can_run(task.slave) for task in schedule.tasks)
        columns = [array.array("d") for _ in names]
        tick, chunk, stop = 0, 4, None
        with ExitStack() as cleanup:
            loop = (CompiledLoop if compiled else PythonLoop)(schedule, _initialize(schedule, cleanup))
            while tick < steps and stop is None:
                began = time.perf_counter()
                rows = np.empty((len(names), min(chunk, steps - tick)))
                done, stop = loop.run(tick, rows)
                for column, row in zip(columns, rows, strict=True):
                    column.frombytes(row[:done].data.cast("B"))
                tick += done
                fitting = done * _CHUNK_S / max(time.perf_counter() - began, 1e-6)
                chunk = int(max(1, min(fitting, 64 * chunk, _LARGEST_CHUNK)))
                if progress:
                    progress(tick)
        signals = {name: np.asarray(column) for name, column in zip(names, columns, strict=True)}
        return Recording(self.period_s, tick, signals, stop, compiled)

    def save_ssp(self, path: str | Path, steps: int | None = None) -> Path:
        """Write the system as an SSP 1.0 package, with a stop time after `steps` ticks."""
        if not self._slaves:
            raise InputError("The system has no slaves to save.")
        if steps is not None and not 1 <= steps < math.inf:
            raise InputError(f"steps = {steps} must be 1 or more.")
        self._order()
        sources, held = {}, {}
        for target, feed in self._feeds.items():
            if not isinstance(feed, _Connection):
                held[target] = feed
            elif feed.averaged:
                raise InputError(
                    f"SSP has no averaged connection, as to {target}. Step that slave more often."
                )
            else:
                sources[target] = feed.source
        write_ssp(Path(path), Structure(self.period_s, self._slaves, sources, held), steps)
        return Path(path)

    def _free_input(self, target: str) -> Variable:
        if target in self._feeds:
            raise InputError(f"{target} is connected twice.")
        return _find(target, self._inputs, "input")

    def _order(self) -> list[str]:
        if missing := [name for name in self._inputs if name not in self._feeds]:
            raise InputError(f"Nothing is connected to {', '.join(missing)}.")
        order = graphlib.TopologicalSorter[str](dict.fromkeys(self._slaves, ()))
        for target, feed in self._feeds.items():
            if isinstance(feed, _Connection) and not feed.delayed:
                order.add(target.partition(".")[0], feed.source.partition(".")[0])
        try:
            return list(order.static_order())
        except graphlib.CycleError as error:
            loop = " → ".join(error.args[1])
            raise InputError(f"{loop} is a loop without a delay. Make one connection delayed=True.") from None

    def _schedule(self, recorded: Sequence[str], stops: Sequence[Stop]) -> Schedule:
        for name in (*recorded, *(stop.signal for stop in stops)):
            _find(name, self._outputs, "output")
        slots = {name: slot for slot, name in enumerate(self._outputs)}
        values = [0.0] * len(slots)
        delays: list[tuple[int, int]] = []

        def new_slot(value: float) -> int:
            values.append(value)
            return len(values) - 1

        def input_slot(target: str, means: list[tuple[int, int]]) -> int:
            feed = self._feeds[target]
            if not isinstance(feed, _Connection):
                return new_slot(feed)
            slot = slots[feed.source]
            for wanted, copies in ((feed.delayed, delays), (feed.averaged, means)):
                if wanted:
                    copies.append((slot, new_slot(self._inputs[target].start)))
                    slot = copies[-1][1]
            return slot

        tasks = []
        for name in self._order():
            slave, every = self._slaves[name]
            means: list[tuple[int, int]] = []
            inputs = tuple(input_slot(f"{name}.{variable.name}", means) for variable in slave.inputs)
            outputs = tuple(slots[f"{name}.{variable.name}"] for variable in slave.outputs)
            tasks.append(Task(name, slave, every, inputs, outputs, tuple(means)))
        return Schedule(
            period_s=self.period_s,
            tasks=tuple(tasks),
            start_values=tuple(values),
            delays=tuple(delays),
            recorded=tuple(slots[name] for name in recorded),
            stops=tuple((slots[stop.signal], stop) for stop in stops),
        )


def _find(name: str, variables: Mapping[str, Variable], kind: str) -> Variable:
    if name not in variables:
        raise InputError(f"{name} is not an {kind}. {suggest(name, variables)}")
    return variables[name]


def _initialize(schedule: Schedule, cleanup: ExitStack) -> list[float]:
    values = list(schedule.start_values)
    for task in schedule.tasks:
        cleanup.callback(task.slave.terminate)
        for source, target in task.means:
            values[target] = values[source]
        try:
            outputs = task.slave.initialize([values[slot] for slot in task.input_slots])
            for slot, value in zip(task.output_slots, outputs, strict=True):
                values[slot] = value
        except Exception as error:
            raise task.failed(0, error) from error
    return values
