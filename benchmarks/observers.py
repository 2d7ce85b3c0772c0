"""Every observer on the same simulated cases: the table in docs/observers.md."""

import time

import numpy as np

import cosim
from cosim.observers.kinds import KINDS

RUNS = 20
BASE = cosim.Scenario(
    plant={"cell": "Samsung29E"},
    load={"cycle": "US06", "mean_current_A": 1.0, "rest_s": 1800, "until_soc": 0.1},
    sensors={"current": {"noise_std": 0.01}, "voltage": {"noise_std": 0.002}},
    observer=[{"kind": kind} for kind in KINDS],
)
# Whether R and C are off, and what else differs from BASE.
CASES = {
    "Matched": (False, {}),
    "R, C ±30 %": (True, {}),
    "No rests": (True, {"load.rest_s": 0}),
    "Faded": (True, {"plant.scale.capacity": 0.85, "sensors.current.bias": 0.03}),
}


def drawn_metrics(mismatched: bool, changes: dict) -> list[dict]:
    rng, results = np.random.default_rng(1), []
    for seed in range(RUNS):
        scale = {name: rng.uniform(0.7, 1.3) if mismatched else 1 for name in ("r0", "r1", "c1", "r2", "c2")}
        values = {"seed": seed, "plant.scale": scale, "observer.soc_start": rng.uniform(0, 0.9), **changes}
        scenario = BASE.with_values({**values, "observer.coulomb.soc_start": 1.0})
        results.append(cosim.run(scenario, compiler="builtin").metrics)
    return results


def run_time(kind: str) -> float:
    scenario = BASE.with_values({"observer": [{"kind": kind}], "period_s": 0.2})
    times = []
    for _ in range(4):
        began = time.process_time()
        cosim.run(scenario, compiler="builtin")
        times.append(time.process_time() - began)
    return min(times)


if __name__ == "__main__":
    results = {name: drawn_metrics(*case) for name, case in CASES.items()}
    baseline = run_time("ekf")
    print("| Observer | Converged (s) | Whole run | " + " | ".join(CASES) + " | Time |")
    print("|---" * (len(CASES) + 4) + "|")
    for kind in KINDS:
        matched = [run[kind] for run in results["Matched"]]
        cells = [
            f"{np.mean([metrics.convergence_s or np.inf for metrics in matched]):.0f}",
            f"{100 * np.mean([metrics.mae_whole for metrics in matched]):.2f}",
            *(f"{100 * np.mean([run[kind].mae for run in runs]):.2f}" for runs in results.values()),
            f"{run_time(kind) / baseline:.1f}",
        ]
        print(f"| `{kind}` | " + " | ".join(cells) + " |")
