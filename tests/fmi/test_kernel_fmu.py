import zipfile

import casadi as ca
import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu
from support import drive

from cosim.errors import CosimError, InputError
from cosim.fmi import Fmu, FmuSlave, kernel_fmu
from cosim.fmi.units import base_unit, same_unit
from cosim.kernel import Kernel, Variable
from cosim.tracing.lookup import interval, row

x, p, u, h = ca.SX.sym("x"), ca.SX.sym("p"), ca.SX.sym("u"), ca.SX.sym("h")
AWKWARD = 'a "b" <c> & %s \\ */ ??/ é'


def integrator(outputs=x):
    return Kernel(
        name=AWKWARD,
        description=AWKWARD + "\x01",
        parameters=(Variable("p", "A.h", AWKWARD, start=2, minimum=0),),
        inputs=(Variable("u", "A"),),
        outputs=tuple(Variable(f"y{k}") for k in range(outputs.numel())),
        start=ca.Function("start", [p, u], [p]),
        advance=ca.Function("advance", [x, p, u, h], [x + h * u]),
        output=ca.Function("output", [x, p, u], [outputs]),
        max_step_s=1.0,
        check=ca.Function("check", [x, p, u], [x > 100]),
        failures=(AWKWARD,),
    )


def test_it_is_valid_and_runs_under_plain_fmpy():
    path = str(kernel_fmu(integrator()))
    assert validate_fmu(path) == []
    result = fmpy.simulate_fmu(path, stop_time=5, output_interval=2.5, start_values={"p": 1, "u": 3})
    assert list(result["y0"]) == pytest.approx([1, 8.5, 16])


def test_generated_c_equals_casadi_on_random_nested_branches():
    rng = np.random.default_rng(3)
    pool = [x, u, *row(rng.normal(size=(4, 2)), interval([-2, -1, 0, 1, 2], u))]
    makers = [
        lambda a, b, c: a + b * c,
        lambda a, b, c: ca.if_else(a > b, ca.sin(c), a - 1),
        lambda a, b, c: ca.if_else(u > 0, a, ca.tanh(b)),
        lambda a, b, c: ca.if_else(ca.logic_not(u > 0), ca.fmin(a, b), 0),
        lambda a, b, c: ca.if_else(ca.logic_and(a < c, u < 1), -b, ca.sign(c)),
    ]
    for _ in range(150):
        pool.append(makers[rng.integers(len(makers))](*(pool[k] for k in rng.integers(len(pool), size=3))))
    kernel = integrator(ca.vertcat(*pool[-25:]))
    inputs = rng.normal(0, 1.5, 60)
    compiled = np.array(list(drive(FmuSlave(kernel_fmu(kernel)), inputs[:, None]).values()))
    expected = kernel.output(2 + np.cumsum(inputs)[None], 2, inputs[None]).full()
    np.testing.assert_allclose(compiled, expected, rtol=1e-9, atol=1e-12)


def test_a_failed_assertion_passes_its_text_on():
    with pytest.raises(CosimError) as caught:
        drive(FmuSlave(kernel_fmu(integrator())), [[200.0]])
    assert AWKWARD in str(caught.value)


@pytest.mark.parametrize(("parameters", "words"), [({"pp": 1}, "Did you mean p?"), ({"p": -1}, "p = -1")])
def test_bad_parameters_are_refused(parameters, words):
    with pytest.raises(InputError, match=words):
        FmuSlave(kernel_fmu(integrator()), parameters)


def repacked(path, change):
    with zipfile.ZipFile(kernel_fmu(integrator())) as source, zipfile.ZipFile(path, "w") as target:
        for name, content in change({name: source.read(name) for name in source.namelist()}).items():
            target.writestr(name, content)
    return path


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: {**m, "../escaped": b""}, "outside its folder"),
        (lambda m: {"modelDescription.xml": m["modelDescription.xml"]}, "no binary for this platform"),
        (
            lambda m: {k: v.replace(b"CoSimulation", b"ModelExchange") for k, v in m.items()},
            "model exchange",
        ),
        (lambda m: {**m, "modelDescription.xml": b"<oops"}, "cannot be read"),
        (lambda m: {k: v if k.endswith("xml") else b"junk" for k, v in m.items()}, "cannot be loaded"),
        (lambda m: {"readme.txt": b""}, "no modelDescription.xml"),
    ],
)
def test_a_bad_archive_gets_its_reason(tmp_path, change, words):
    with pytest.raises(InputError, match=words):
        Fmu(repacked(tmp_path / "bad.fmu", change))


def test_units():
    assert base_unit("A.h") == {"A": 1, "s": 1, "factor": 3600}
    assert same_unit("V/A", "Ohm")
    assert same_unit("J/(A.s)", "V")
    assert not same_unit("K", "degC")
    assert not same_unit("A.h", "C")
