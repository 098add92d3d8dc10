"""Which integrator for which problem: time to an error of 1e-5, for methods of order 4 on assembled matrices."""
import math
import tempfile
from pathlib import Path
from typing import NamedTuple

from launch import BUILD, launch


class Problem(NamedTuple):
    name: str
    dim: int
    n: int
    diffusion: float
    velocity: float
    reaction: float
    reference_steps: int

    def stable_steps(self) -> int:
        """The fewest that RK4 can take."""
        return math.ceil(self.dim * max((4 * self.diffusion * self.n**2 + self.reaction) / 2.78,
                                        self.velocity * self.n / 2.82))


PROBLEMS = [Problem("diffusion, 1-D", 1, 2000, 0.005, 0, 5, 32000), Problem("diffusion, 2-D", 2, 96, 0.05, 0, 5, 2000),
            Problem("advection, 2-D", 2, 64, 0, 5, 1, 6000), Problem("not stiff, 2-D", 2, 96, 1e-4, 0, 5, 500)]
ROSENBROCK, RUNGE_KUTTA = "-ts_type exprb -ts_exprb_type 42", "-ts_type exprk -ts_exprk_type etdrk4"
METHODS = {
    "RK4": "-ts_type rk -ts_rk_type 4",
    "ARKIMEX 4, one LU": "-split -ts_type arkimex -ts_arkimex_type 4 -snes_type ksponly -ksp_type preonly -pc_type lu",
    "`exprb 42`, back end not named": f"{ROSENBROCK} -phi_tol 1e-6",
    **{f"`exprb 42`, `{name}`": f"{ROSENBROCK} -phi_tol 1e-6 -phi_type {name}"
       for name in ("arnoldi", "chebyshev", "rational")},
    **{f"`exprk etdrk4`, `{name}`": f"{RUNGE_KUTTA} -phi_tol 1e-6 -phi_type {name}"
       for name in ("lanczos", "chebyshev", "rational")},
}


def measure(problem: Problem, folder: Path) -> list[str]:
    """One column of the table."""
    options = [f"-{key} {value}" for key, value in problem._asdict().items() if key != "name"]
    options += [f"-prefix_push m{i}_ {method} -ts_adapt_type none -prefix_pop"
                for i, method in enumerate(METHODS.values())]
    options += [f"-methods {len(METHODS)} -m0_steps {problem.stable_steps()}"]
    done = launch(BUILD / "tests/bench/bench_choosing", " ".join(options).split(), folder)
    if done.returncode:
        raise RuntimeError(done.stdout + done.stderr)
    rows = [(int(steps), 1000 * float(seconds)) for steps, seconds in map(str.split, done.stdout.splitlines())]
    return [f"{time:.0f} ({steps:,})" if steps else f"> {time:.0f}" for steps, time in rows]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        columns = [measure(problem, Path(folder)) for problem in PROBLEMS]
    print("Milliseconds of processor time (steps) to an error of 1e-5:\n")
    print("| method | " + " | ".join(problem.name for problem in PROBLEMS) + " |")
    print("|---" + "|--:" * len(PROBLEMS) + "|")
    for method, *cells in zip(METHODS, *columns):
        print(f"| {method} | " + " | ".join(cells) + " |")


if __name__ == "__main__":
    main()
