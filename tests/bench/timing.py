"""What the shallow-water benchmarks share: timed runs of seiche and of the plain baseline, and tables."""
import json
import statistics
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable, Optional, Sequence

import netCDF4
import numpy as np
import numpy.typing as npt

from launch import BUILD, launch, run_seiche

Field = npt.NDArray[np.float64]


@dataclass
class Contender:
    """One way to make a run. Calling `timed` gives a summary; `final` gives the last eta and u."""
    name: str
    timed: Callable[[], dict[str, Any]]
    final: Callable[[], tuple[Field, Field]]
    summaries: list[dict[str, Any]] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        return float(statistics.median(summary["solve_seconds"] for summary in self.summaries))


def run_program(name: str, options: str, folder: Path) -> dict[str, Any]:
    """Runs one of the benchmark programs, which print JSON."""
    done = launch(BUILD / "tests/bench" / name, options.split(), folder)
    if done.returncode:
        raise RuntimeError(f"{name} {options} failed:\n{done.stdout}{done.stderr}")
    return dict(json.loads(done.stdout))


def seiche(name: str, options: str, folder: Path, ranks: int = 1) -> Contender:
    def final() -> tuple[Field, Field]:
        output = run_seiche(f"{options} -extremes 0", folder, ranks, output=True).output
        with netCDF4.Dataset(output) as data:
            fields = np.asarray(data["eta"][-1]), np.asarray(data["u"][-1])[..., 1:]
        output.unlink()
        return fields

    return Contender(name, lambda: run_seiche(options, folder, ranks).summary, final)


def plain(dim: int, cells: int, options: str, folder: Path) -> Contender:
    options = f"-dim {dim} -nx {cells} {options}"

    def final() -> tuple[Field, Field]:
        run_program("bench_plain", f"{options} -state state.bin", folder)
        state = np.fromfile(folder / "state.bin").reshape([cells] * dim + [dim + 1])
        return state[..., 0], state[..., 1]

    return Contender("plain PETSc RK4", lambda: run_program("bench_plain", options, folder), final)


def race(contenders: Sequence[Contender], rounds: int, slow: Optional[float] = None) -> None:
    """Times all in turn, so that a spell of noise hits all alike. Those that take over `slow` seconds run once."""
    for _ in range(rounds):
        for contender in contenders:
            if not (slow and contender.summaries and contender.seconds > slow):
                contender.summaries.append(contender.timed())


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"{title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
