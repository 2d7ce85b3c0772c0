"""Battery state-of-charge estimation by co-simulation. docs/python.md describes these names."""

import importlib
from typing import TYPE_CHECKING, Any

from cosim.errors import CosimError, InputError
from cosim.version import __version__

# Imported on first use, so that the command line answers at once.
_HOMES = {
    "Result": "api",
    "build": "api",
    "build_model": "api",
    "design": "api",
    "estimate": "estimating",
    "export": "exporting",
    "fit": "fitting",
    "run": "api",
    "run_study": "api",
    "Scenario": "study.scenario",
    "load_scenario": "study.scenario_file",
    "read_log": "logs",
    "Observer": "observers.base",
    "Option": "observers.base",
    "FmuSlave": "fmi",
    "System": "master",
    "Variable": "kernel",
}
__all__ = ["CosimError", "InputError", "__version__"]
__all__ += list(_HOMES)

if TYPE_CHECKING:
    from cosim.api import Result as Result
    from cosim.api import build as build
    from cosim.api import build_model as build_model
    from cosim.api import design as design
    from cosim.api import run as run
    from cosim.api import run_study as run_study
    from cosim.estimating import estimate as estimate
    from cosim.exporting import export as export
    from cosim.fitting import fit as fit
    from cosim.fmi import FmuSlave as FmuSlave
    from cosim.kernel import Variable as Variable
    from cosim.logs import read_log as read_log
    from cosim.master import System as System
    from cosim.observers.base import Observer as Observer
    from cosim.observers.base import Option as Option
    from cosim.study.scenario import Scenario as Scenario
    from cosim.study.scenario_file import load_scenario as load_scenario


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cosim' has no attribute {name!r}")
    return getattr(importlib.import_module(f"cosim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
