"""How the time and memory of bbm and navier_stokes grow with the grid, and how long their examples take."""
import json
import math
import os
import statistics
import subprocess
import tempfile
from pathlib import Path

from launch import BUILD, ENVIRONMENT, SOURCE, command, run_seiche
from timing import print_table

# The smallest grid of each case gives the memory of the process itself. Steps are at equal CFL number.
SERIES = [("bbm -cfl 1", 1, [(16, 1), (2560, 200), (25600, 60), (256000, 16)]),
          ("navier_stokes -cfl 1", 3, [(8, 1), (27, 8), (60, 2)])]


def measure(options: str, folder: Path) -> tuple[float, float]:
    """Seconds a step, and peak memory in bytes."""
    summary = folder / "summary.json"
    arguments = [*options.split(), "-summary", summary, "-overwrite"]
    with subprocess.Popen(command(BUILD / "seiche", arguments), env=ENVIRONMENT, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"seiche {options} failed")
    result = json.loads(summary.read_text())
    return result["solve_seconds"] / result["steps"], 1024 * usage.ru_maxrss


def scaling(folder: Path) -> None:
    rows = []
    for case, dim, sizes in SERIES:
        runs = [[measure(f"-case {case} -nx {n} -ts_max_steps {steps}", folder) for n, steps in sizes]
                for _ in range(3)]
        base = runs[0][0][1]
        previous = math.nan
        for i, (n, _) in list(enumerate(sizes))[1:]:
            cost = statistics.median(run[i][0] for run in runs) / n**dim
            rows.append([case, n**dim, f"{1e6 * cost:.2f}", f"{cost / previous:.2f}" if i > 1 else "",
                         f"{(runs[0][i][1] - base) / n**dim:.0f}"])
            previous = cost
    print_table("Spectral models under cpg, one rank",
                ["case", "points", "microseconds a point and step", "ratio to the last", "bytes a point"], rows)


def examples(folder: Path) -> None:
    rows = []
    for case in ("bbm", "navier_stokes"):
        summary = run_seiche(f"-options_file {SOURCE}/examples/{case}.opts", folder, ranks=2).summary
        rows.append([case, summary["steps"], f"{summary['solve_seconds']:.1f}",
                     f"{summary['invariants']['energy']['max_drift']:.1e}"])
    print_table("Their examples, two ranks", ["case", "steps", "seconds", "drift of energy"], rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scaling(Path(folder))
        examples(Path(folder))


if __name__ == "__main__":
    main()
