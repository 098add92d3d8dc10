"""How time and memory grow with the grid for the models beyond shallow water, and how long their examples take."""
import statistics
import tempfile
from pathlib import Path

from launch import SOURCE, run_seiche, run_with_memory
from timing import print_table

# A case at a fixed CFL number, its dimension and unknowns a cell, and (cells a side, steps). The first, tiny grid
# gives the memory of the process itself; the last has ten times the unknowns of the second.
SERIES = [("burgers -fv_order 2 -cfl 0.5", 1, 1, [(16, 1), (10000, 100), (100000, 20)]),
          ("dam_break -fv_order 2 -cfl 0.5", 1, 2, [(16, 1), (5000, 100), (50000, 20)]),
          ("bbm -cfl 1", 1, 1, [(16, 1), (12800, 40), (128000, 16)]),
          ("navier_stokes -cfl 1", 3, 3, [(8, 1), (27, 6), (60, 2)]),
          ("compressible -cfl 1", 1, 3, [(8, 1), (1000, 30), (10000, 10)]),
          ("compressible -cfl 1 -ny {n}", 2, 4, [(4, 1), (32, 10), (101, 4)])]


def scaling(folder: Path) -> None:
    rows = []
    for case, dim, fields, sizes in SERIES:
        rounds = [[run_with_memory(f"-case {case.format(n=n)} -nx {n} -ts_max_steps {steps}", folder)
                   for n, steps in sizes] for _ in range(3)]
        unknowns = [fields * n**dim for n, _ in sizes]
        costs = [statistics.median(runs[k]["solve_seconds"] / runs[k]["steps"] for runs in rounds) / unknowns[k]
                 for k in (1, 2)]
        memory = [(rounds[0][k]["bytes"] - rounds[0][0]["bytes"]) / unknowns[k] for k in (1, 2)]
        rows.append([f"`{case.split()[0]}`, {dim}-D", f"{unknowns[1]:,} → {unknowns[2]:,}",
                     f"{1e6 * costs[0]:.2f} → {1e6 * costs[1]:.2f}", f"{costs[1] / costs[0]:.2f}",
                     f"{memory[0]:.0f} → {memory[1]:.0f}"])
    print_table("Default methods at equal CFL number, one rank",
                ["case", "unknowns", "µs per unknown and step", "ratio", "bytes per unknown"], rows)


def examples(folder: Path) -> None:
    rows = []
    for case in ("burgers", "dam_break", "bbm", "navier_stokes", "compressible"):
        summary = run_seiche(f"-options_file {SOURCE}/examples/{case}.opts", folder, ranks=2).summary
        rows.append([case, summary["steps"], f"{summary['solve_seconds']:.1f}"])
    print_table("Their examples, two ranks", ["case", "steps", "seconds"], rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scaling(Path(folder))
        examples(Path(folder))


if __name__ == "__main__":
    main()
