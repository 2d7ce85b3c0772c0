"""The built-in Modelica compiler: rumoca flattens, and this package solves and integrates with CasADi."""

from cosim.modelica.builtin.flat_model import Unsupported
from cosim.modelica.builtin.lowering import compile_model, parameter_values

__all__ = ["Unsupported", "compile_model", "parameter_values"]
