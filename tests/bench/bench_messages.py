"""Messages and reductions as PETSc counts them, and a latency-bandwidth model of strong scaling fed by those counts."""
import math
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

from launch import run_seiche
from timing import print_table

COUNTED, MODELLED = 512, 4096  # cells along a side
LATENCY, BANDWIDTH = 2e-6, 5e9  # of the modelled network: seconds, and bytes a second for each rank
SPAN = 1100  # simulated seconds: a step of each method is a small part of it

# With the hump as wide as the basin, waves fill it. CFL 100 is the default's step on the modelled grid.
METHODS = {"default": ("-cfl 100", 32), "RK4": ("-ts_type rk -ts_rk_type 4 -cfl 1.4", 1),
           "Arnoldi": ("-ts_type exprb -phi_type arnoldi -phi_krylov_dim 24 -phi_fixed -cfl 10", 1)}


@dataclass
class Counts:
    """For a simulated hour on the counted grid."""
    exchanges: float
    bytes_per_edge_cell: float
    reductions: float
    seconds_per_cell: float


def count(options: str, folder: Path) -> Counts:
    """Takes the difference of two runs, which leaves out the set-up."""
    cfl = float(options.split()[-1])
    step = cfl * 3e6 / COUNTED / math.sqrt(2 * 9.81 * 2501)
    steps = max(2, round(SPAN / step))
    totals = []
    for number in (steps, 2 * steps):
        run = run_seiche(f"-case basin -nx {COUNTED} -source 0,0,1e6 -amplitude 0.01 {options} -ts_max_time "
                         f"{0.999 * number * step} -log_view", folder, ranks=2)
        found = (re.search(rf"^MPI {name}[^:]*: +(\S+)", run.stdout, re.MULTILINE)
                 for name in ("M(?:essages|sg Count)", "M(?:essage|sg) Len", "Reductions"))
        totals.append([*(float(match[1]) for match in found if match), 2 * run.summary["solve_seconds"]])
    messages, length, reductions, seconds = ((long - short) * 3600 / (steps * step) for short, long in zip(*totals))
    return Counts(messages, length / COUNTED, reductions, seconds / COUNTED**2)


def modelled_seconds(counts: Counts, halo: int, ranks: int) -> float:
    """Square patches, whose eight messages travel together, without overlap; a reduction takes 2 log2(ranks) hops."""
    side, finer = MODELLED / math.sqrt(ranks), MODELLED / COUNTED
    work = counts.seconds_per_cell * (side + halo - 1)**2
    exchange = LATENCY * counts.exchanges + 4 * (side + halo) * counts.bytes_per_edge_cell / BANDWIDTH
    return finer * (work + exchange + 2 * LATENCY * math.log2(ranks) * counts.reductions)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        counts = {name: count(options, Path(folder)) for name, (options, _) in METHODS.items()}
    print_table(f"Counted on basin, {COUNTED}² cells, 2 ranks, for each simulated hour and rank",
                ["method", "messages", "kB", "reductions", "µs per cell"],
                [[name, f"{c.exchanges:.0f}", f"{c.bytes_per_edge_cell * COUNTED / 1e3:.0f}", f"{c.reductions:.0f}",
                  f"{1e6 * c.seconds_per_cell:.2f}"] for name, c in counts.items()])
    print_table(f"A MODEL, not a measurement: seconds for each simulated hour at {MODELLED}² cells, with a latency of "
                f"{1e6 * LATENCY:g} µs and {BANDWIDTH / 1e9:g} GB/s", ["ranks", *METHODS],
                [[f"{ranks:,}", *(f"{modelled_seconds(counts[name], halo, ranks):.3g}"
                                  for name, (_, halo) in METHODS.items())] for ranks in (10, 100, 1000, 10000)])


if __name__ == "__main__":
    main()
