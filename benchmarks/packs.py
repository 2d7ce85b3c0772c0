"""The cost of a pack with an observer on each cell, against the number of cells."""

import os
import tempfile
import time

from measuring import print_machine, print_table

import cosim

STEPS = 3000


def seconds(series, steps):
    scenario = cosim.Scenario(
        plant={"cell": "Samsung29E", "soc_start": 0.9, "series": series, "spread": {"capacity": 0.02}},
        load={"cycle": "UDDS", "duration_s": steps},
        sensors={"voltage": {"noise_std": 0.002}},
        observer=[{"kind": "ekf", "watch": "each"}],
    )
    began = time.perf_counter()
    cosim.run(scenario, compiler="builtin")
    return time.perf_counter() - began


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["COSIM_CACHE"]:
        seconds(2, 1)  # builds the observer and the sensor
        costs = {}
        for series in (6, 24, 96):
            cold, warm = seconds(series, 1), min(seconds(series, 1) for _ in range(3))
            costs[series] = cold - warm, 1e6 * (min(seconds(series, STEPS) for _ in range(3)) - warm) / STEPS
    print_table(
        ["Cells", "Compile (s)", "Step (µs)", "Compile per cell, relative", "Step per cell, relative"],
        [
            [
                n,
                f"{build:.1f}",
                f"{step:.1f}",
                f"{build / n / (costs[6][0] / 6):.2f}",
                f"{step / n / (costs[6][1] / 6):.2f}",
            ]
            for n, (build, step) in costs.items()
        ],
    )
    print_machine()
