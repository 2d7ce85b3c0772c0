"""The built-in Modelica compiler: rumoca flattens, and this package solves and integrates with CasADi."""

from cosim.modelica.builtin.lowering import compile_model, parameter_values

__all__ = ["compile_model", "parameter_values"]
