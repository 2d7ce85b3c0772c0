"""The robustness study of Nath et al. 2020, Table V, on one core and on two."""

from measuring import print_machine, print_table, study_cost

SCENARIO, RUNS = "nath-table-v", 200

if __name__ == "__main__":
    study_cost(SCENARIO, 1, 2)  # fills the build cache
    costs = {cores: study_cost(SCENARIO, RUNS, cores) for cores in (1, 2)}
    print_table(
        ["Cores", "Steps", "Time (s)", "CPU time (s)", "Speed-up"],
        [
            [cores, f"{c.steps:,}", f"{c.wall_s:.1f}", f"{c.cpu_s:.1f}", f"{costs[1].wall_s / c.wall_s:.2f}"]
            for cores, c in costs.items()
        ],
    )
    print_machine()
