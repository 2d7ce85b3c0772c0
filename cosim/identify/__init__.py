"""Finding a cell's parameters from logs. `procedure.py` shows the steps in order."""

from cosim.identify.procedure import METHODS, Identified, check_options, identify

__all__ = ["METHODS", "Identified", "check_options", "identify"]
