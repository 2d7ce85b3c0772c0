"""The cost of a pack with an observer on each cell, against the number of cells."""

import os
import tempfile
import time

from measuring import print_machine, print_table

import cosim

STEPS = 3000


def timed(series, steps):
    """The seconds up to the first step, and the seconds per step from there."""
    scenario = cosim.Scenario(
        plant={"cell": "Samsung29E", "soc_start": 0.9, "series": series, "spread": {"capacity": 0.02}},
        load={"cycle": "UDDS", "duration_s": steps},
        sensors={"voltage": {"noise_std": 0.002}},
        observer=[{"kind": "ekf", "watch": "each"}],
    )
    marks = [(0, time.process_time(), time.perf_counter())]
    cosim.run(
        scenario,
        compiler="builtin",
        progress=lambda done, _: marks.append((done, time.process_time(), time.perf_counter())),
    )
    began, first, last = marks[0], marks[1], marks[-1]
    return first[2] - began[2], (last[1] - first[1]) / (last[0] - first[0])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["COSIM_CACHE"]:
        timed(2, STEPS)  # builds the observer and the sensor
        costs = {}
        for series in (6, 24, 96):
            tries = [timed(series, STEPS) for _ in range(4)]
            costs[series] = tries[0][0], 1e6 * min(step for _, step in tries)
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
