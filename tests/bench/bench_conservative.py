"""What conservation costs: relaxation on top of an exponential run, and `cons pc` against Heun's method."""
import tempfile
from pathlib import Path
from statistics import median

from launch import run_seiche

RELAXED = "-ts_type exprb -cfl 10"
EULER = "-case euler2d -nx 256 -ny 256 -ts_max_time 0.08"

# The problem, the ordinary and the conservative options, and how many pairs of runs to take.
COMPARISONS = [
    ("shelf, exprb at CFL 10: -ts_relax", f"-case shelf {RELAXED}", f"-case shelf {RELAXED} -ts_relax", 15),
    ("basin, exprb at CFL 10: -ts_relax", f"-case basin {RELAXED}", f"-case basin {RELAXED} -ts_relax", 7),
    ("euler2d 256², Heun: cons pc", f"{EULER} -ts_type rk -ts_rk_type 2a -ts_adapt_type none",
     f"{EULER} -ts_type cons -ts_cons_type pc", 7),
]


def compare(ordinary: str, conservative: str, pairs: int, folder: Path) -> list[str]:
    """Alternates the two runs. Both reach the same time, so rejected and repeated steps count against a method."""
    runs = [[run_seiche(options, folder).summary for options in (ordinary, conservative)] for _ in range(pairs)]
    seconds = [median(pair[i]["solve_seconds"] for pair in runs) for i in (0, 1)]
    ratio = median(after["solve_seconds"] / before["solve_seconds"] for before, after in runs)
    return [f"{seconds[0]:.3f}", f"{seconds[1]:.3f}", f"{ratio:.2f}",
            " / ".join(f"{run['steps']} + {run['rejected_steps']}" for run in runs[0]),
            " / ".join(f"{run['invariants']['energy']['max_drift']:.0e}" for run in runs[0])]


def main() -> None:
    print("| ordinary: conservative | ordinary (s) | conservative (s) | ratio | steps + rejected | energy drift |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for title, ordinary, conservative, pairs in COMPARISONS:
            print("| " + " | ".join([title, *compare(ordinary, conservative, pairs, Path(folder))]) + " |", flush=True)


if __name__ == "__main__":
    main()
