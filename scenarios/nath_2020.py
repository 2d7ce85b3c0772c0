"""Nath et al. 2020: the attractive-ellipsoid sliding-mode observer (AESMO).

Their experiments on real cells (Table IV, Fig. 11) are simulated here, on a cell that the observers
know exactly. Tables V and VI were simulations in the paper too.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from reproduction import Reproduction, Value

import cosim

TEMPERATURES = (15, 25, 35)
# MAE and convergence time. For HPPC the paper's text gives only a bound.
TABLE_IV: dict[str, list[tuple[Value, Value]]] = {
    "HPPC": [("<= 0.0311", None)] * 3,
    "FTP-75": [(0.0166, 1201), (0.0314, 9675), (0.0397, 789)],
    "US06": [(0.0219, 1205), (0.0334, 9665), (0.0338, 799)],
}
FIGURE_11 = {"aesmo": (0.0171, 830), "robust": (0.0152, 2210), "ukf-paper": (0.0095, 875)}
# MAE, ISE and IAE at each temperature.
TABLE_V: dict[str, list[tuple[float | None, ...]]] = {
    "aesmo": [(0.0028, 0.67, 118.73), (0.0023, 0.45, 101.63), (0.0018, 0.28, 78.17)],
    "robust": [(0.0090, 1.68, 120.64), (0.0065, 1.08, 105.49), (0.0048, 0.65, 85.04)],
    "ukf": [(None, None, None)] * 3,
    "ukf-paper": [(0.0142, 8.55, 232.84), (0.0119, 4.19, 200.65), (0.0126, 5.56, 199.99)],
}
TABLE_VI = (0.0014, 0.0905, 25.90)
# "Variance 8 % and 1 %" has no stated base. Two readings, as standard deviations in A and V.
NOISES = {"std 8 % of 1 A, 1 % of 3.65 V": (0.08, 0.0365), "variance 0.08 A2, 0.01 V2": (0.08**0.5, 0.1)}
FIGURE_12 = {1e-13: 960, 1e-10: 850}
MUS = (1e-13, 1e-10, 1e-7, 1e-5, 1e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1)
AESMO = [{"kind": "aesmo"}]
ALL_OBSERVERS: list[dict[str, Any]] = [
    *({"kind": kind} for kind in ("aesmo", "robust", "ukf")),
    {"kind": "ukf", "name": "ukf-paper", "options": {"preset": "paper"}},
]

paper = Reproduction(__file__, "Nath et al. 2020", runs=200)
robustness = cosim.load_scenario(Path(__file__).with_name("nath-table-v.toml"))


def simulate(cycle: str, temperature: int, observers: list[dict[str, Any]]) -> cosim.Result:
    drive = {} if cycle == "HPPC" else {"mean_current_A": 1.0, "rest_s": 1800}
    scenario = cosim.Scenario(
        plant={"cell": "Samsung29E", "temperature_degC": temperature},
        load={"cycle": cycle, "until_voltage_V": 3.0, **drive},
        observer=[{**observer, "soc_start": 0.5} for observer in observers],
    )
    return cosim.run(scenario, compiler=paper.compiler)


def study(changes: dict[str, Any]) -> Any:
    result = cosim.run_study(robustness.with_values(changes), runs=paper.runs, compiler=paper.compiler)
    if result.failures:
        sys.exit(f"These runs failed, so the means would mislead: {result.failures}")
    return result


def add_run(label: str, printed: tuple[Value, Value], result: cosim.Result, name: str) -> None:
    paper.add(f"{label}: MAE", printed[0], result.metrics[name].mae)
    paper.add(f"{label}: convergence (s)", printed[1], result.metrics[name].convergence_s)


def add_means(label: str, printed: tuple[Value, ...], means: dict[str, float]) -> None:
    for metric, value in zip(("mae", "ise", "iae"), printed, strict=True):
        paper.add(f"{label}: {metric.upper()}", value, means[metric])
    paper.add(f"{label}: convergence (s)", None, means["convergence_s"])
    if means["not_converged"]:
        paper.add(f"{label}: runs that never converged", None, means["not_converged"])


def plot(soc_panel: Axes, error_panel: Axes, result: cosim.Result, name: str, label: str) -> None:
    hours, truth, estimate = (
        result.signals["time_s"] / 3600,
        result.signals["soc"],
        result.signals[f"{name}.soc"],
    )
    soc_panel.plot(hours, estimate, label=label)
    soc_panel.plot(hours, truth, "k--", linewidth=0.7)
    soc_panel.set(xlabel="Time (h)", ylabel="SoC (dashed: truth)")
    soc_panel.legend()
    error_panel.semilogy(hours, 100 * np.abs(estimate - truth), linewidth=0.8)
    error_panel.set(xlabel="Time (h)", ylabel="Absolute SoC error (%)", ylim=(1e-4, 100))


def load_tests() -> None:
    figure = paper.figure(3, 2)
    for row, (cycle, printed) in enumerate(TABLE_IV.items()):
        soc_panel, error_panel = figure.axes[2 * row : 2 * row + 2]
        soc_panel.set_title(cycle)
        for temperature, values in zip(TEMPERATURES, printed, strict=True):
            result = simulate(cycle, temperature, AESMO)
            add_run(f"Table IV {cycle} {temperature} C", values, result, "aesmo")
            plot(soc_panel, error_panel, result, "aesmo", f"{temperature} °C")
    paper.save(figure, "load-tests", "AESMO from SoC 0.5 on a matched cell")


def comparison() -> None:
    figure = paper.figure(2, 1)
    result = simulate("US06", 35, ALL_OBSERVERS)
    for name in result.metrics:
        add_run(f"Fig. 11 {name}", FIGURE_11.get(name, (None, None)), result, name)
        plot(figure.axes[0], figure.axes[1], result, name, name)
    paper.save(figure, "comparison", "US06 at 35 °C on a matched cell")


def table_v() -> None:
    result = study({"observer": ALL_OBSERVERS})
    table, figure = result.table, paper.figure(1, 3)
    for k, (temperature, case) in enumerate(zip(TEMPERATURES, result.summary()["sweep"], strict=True)):
        for name, printed in TABLE_V.items():
            add_means(f"Table V {name} {temperature} C", printed[k], case["observers"][name])
        here = table["plant.temperature_degC"] == temperature
        panel = figure.axes[k]
        panel.sharey(figure.axes[0])
        panel.boxplot([table["mae"][here & (table["observer"] == name)] for name in TABLE_V], showmeans=True)
        printed_mae = np.array([printed[k][0] for printed in TABLE_V.values()], np.float64)
        panel.plot([1, 2, 3, 4], printed_mae, "rx", label="paper (triangle: our mean)")
        panel.set_xticks([1, 2, 3, 4], list(TABLE_V))
        panel.set(title=f"{temperature} °C", ylabel="MAE of SoC", yscale="log")
    figure.axes[0].legend(loc="upper left", fontsize="small")
    paper.save(figure, "table-v", f"R and C up to 30 % off, {paper.runs} runs per temperature")


def table_vi() -> None:
    figure = paper.figure()
    for reading, (current_A, voltage_V) in NOISES.items():
        result = study(
            {
                "plant.temperature_degC": 35,
                "sensors": {"current": {"noise_std": current_A}, "voltage": {"noise_std": voltage_V}},
                "observer": AESMO,
                "vary": {"observer.soc_start": {"uniform": [0, 1]}},
                "sweep": None,
            }
        )
        add_means(f"Table VI {reading}", TABLE_VI, result.summary()["observers"]["aesmo"])
        figure.axes[0].hist(result.table["mae"], bins=20, alpha=0.7, label=reading)
    figure.axes[0].axvline(TABLE_VI[0], color="red", label="the paper's mean")
    figure.axes[0].set(xlabel="MAE of SoC", ylabel="Runs")
    figure.axes[0].legend()
    paper.save(figure, "table-vi", "AESMO with noisy sensors, US06 at 35 °C on a matched cell")


def mu_sweep() -> None:
    observers = [{"kind": "aesmo", "name": f"mu{k}", "options": {"mu": mu}} for k, mu in enumerate(MUS)]
    times_s = [metrics.convergence_s for metrics in simulate("HPPC", 25, observers).metrics.values()]
    for mu, time_s in zip(MUS, times_s, strict=True):
        paper.add(f"Fig. 12 mu {mu:g}: convergence (s)", FIGURE_12.get(mu), time_s)
    figure = paper.figure()
    figure.axes[0].semilogx(MUS, times_s, "o-", label="ours")
    figure.axes[0].semilogx(list(FIGURE_12), list(FIGURE_12.values()), "rx", label="the paper")
    figure.axes[0].set(xlabel="μ", ylabel="Convergence time (s)", ylim=(0, 1100))
    figure.axes[0].legend()
    paper.save(figure, "mu", "The weight of the switching term, HPPC at 25 °C")


load_tests()
comparison()
table_v()
table_vi()
mu_sweep()
paper.finish()
