"""The C sources and the model description of a Kernel."""

import importlib.util
import math
import re
from pathlib import Path

import jinja2

from cosim.cache import digest
from cosim.fmi.c_code import Body, c_number, c_string
from cosim.fmi.units import base_unit
from cosim.kernel import Kernel, Variable
from cosim.version import __version__

_HERE = Path(__file__).parent
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

# For each function of a Kernel: the names of its arguments, and of the array that takes its result.
_SIGNATURES = {
    "start": ("pu", "x"),
    "advance": ("xpuh", "x"),
    "sample": ("xpu", "x"),
    "output": ("xpu", "y"),
    "check": ("xpu", "y"),
}

_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_HERE / "templates"),
    autoescape=jinja2.select_autoescape(["xml.j2", "html.j2"]),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)
_templates.filters.update(c_number=c_number, c_string=c_string)


class Sources:
    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        self.identifier = re.sub(r"\W|^(?=\d)", "_", kernel.name, flags=re.ASCII)
        self.model = self._model()
        content = digest([self.model, repr((kernel.name, kernel.parameters, kernel.inputs, kernel.outputs))])
        self.token = "{" + "-".join(re.findall("(.{8})(.{4})(.{4})(.{4})(.{12})", content)[0]) + "}"

    def c_files(self) -> dict[str, str]:
        return {
            "model.c": self.model,
            "variables.h": self._render("variables.h.j2", token=self.token),
            **{name: (_HERE / "c" / name).read_text(encoding="utf-8") for name in ("core.c", "fmi2.c")},
        }

    def model_description(self) -> str:
        kernel = self.kernel
        groups = {"parameter": kernel.parameters, "input": kernel.inputs, "output": kernel.outputs}
        variables = [(causality, variable) for causality, group in groups.items() for variable in group]
        text = self._render(
            "modelDescription2.xml.j2",
            token=self.token,
            version=__version__,
            variables=variables,
            units={v.unit: base_unit(v.unit) for _, v in variables if v.unit and not v.integer},
            variability=_variability,
            attributes=_attributes,
        )
        return _NOT_IN_XML.sub(" ", text)

    def _model(self) -> str:
        functions, tables = {}, {}
        for name, (arguments, result) in _SIGNATURES.items():
            declarations = [_declaration(letter, result) for letter in dict.fromkeys(arguments + result)]
            function, lines = getattr(self.kernel, name), []
            if function is not None:
                body = Body(function, arguments, result)
                tables.update(body.tables)
                lines = body.lines()
            functions[name] = declarations, lines
        states = self.kernel.start.numel_out(0)
        return self._render(
            "model.c.j2", functions=functions, tables=tables, states=states, infinity=math.inf
        )

    def _render(self, template: str, **values: object) -> str:
        return _templates.get_template(template).render(
            kernel=self.kernel, identifier=self.identifier, **values
        )


def standard_headers() -> dict[str, str]:
    """The FMI headers, which FMPy ships."""
    package = importlib.util.find_spec("fmpy")
    assert package and package.origin
    headers = sorted(Path(package.origin).with_name("c-code").glob("fmi[23]*.h"))
    return {header.name: header.read_text(encoding="utf-8") for header in headers}


def _declaration(argument: str, result: str) -> str:
    if argument == "h":
        return "double h"
    return f"double *{argument}" if argument == result else f"const double *{argument}"


def _variability(causality: str, variable: Variable) -> str:
    if causality == "parameter":
        return "fixed"
    return "discrete" if variable.integer else "continuous"


def _attributes(causality: str, variable: Variable) -> dict[str, object]:
    numbers = {"min": variable.minimum, "max": variable.maximum}
    if causality != "output":
        numbers["start"] = variable.start
    convert = int if variable.integer else float
    attributes: dict[str, object] = {key: convert(n) for key, n in numbers.items() if math.isfinite(n)}
    return {"unit": variable.unit, **attributes} if variable.unit and not variable.integer else attributes
