"""exp(tau A) v on assembled matrices: our general back ends against SLEPc's MFN solvers, at equal error.

Each method gets the loosest tolerance, in decades, that reaches the error, and each MFN solver its fastest basis. The
times include set-up, and are medians of runs made in turns. Methods that take seconds are run once, untuned, and
`rational` on diffusion alone.
"""
import statistics
from dataclasses import dataclass

from launch import BUILD, launch

ERROR = 1e-8
REPEATS = 5
BASES = {"mfn_krylov": (4, 6, 8, 10, 15), "mfn_expokit": (12, 20)}
BACK_ENDS = ("chebyshev", "iom", "lanczos", "arnoldi", "expokit")
PROBLEMS = {
    "Waves, 108,300 unknowns, tau rho = 100": ("-problem wave -cells 190 -tau 100", ["substep:0:1e-8"]),
    "Diffusion, 102,400 unknowns, tau rho = 1,000": ("-problem diffusion -cells 320 -tau 1000",
                                                     ["substep:0:1e-8", "rational:0:1e-5"]),
}


@dataclass
class Result:
    """One line of bench_phi's output."""
    name: str
    basis: int
    tolerance: float
    error: float
    seconds: float

    def method(self) -> str:
        """The words that repeat this run."""
        return f"{self.name}:{self.basis}:{self.tolerance}"


def run(problem: str, methods: list[str]) -> list[Result]:
    """Runs the methods one after the other."""
    arguments = [*problem.split(), "-error", ERROR, "-methods", ",".join(methods)]
    done = launch(BUILD / "tests/bench/bench_phi", arguments, BUILD)
    if done.returncode != 0:
        raise SystemExit(done.stdout + done.stderr)
    lines = map(str.split, done.stdout.splitlines())
    return [Result(name, int(basis), *map(float, rest)) for name, basis, *rest in lines]


def measure(problem: str) -> list[Result]:
    """Tunes every method, then times it."""
    tuned = run(problem, [*(f"{name}:{basis}" for name, bases in BASES.items() for basis in bases), *BACK_ENDS])
    accurate = [result for result in tuned if result.error <= ERROR]
    names = dict.fromkeys(result.name for result in accurate)
    best = [min((r for r in accurate if r.name == name), key=lambda r: r.seconds) for name in names]
    timed = run(problem, [result.method() for result in best] * REPEATS)
    for result in best:
        result.seconds = statistics.median(r.seconds for r in timed if r.name == result.name)
    return best


def main() -> None:
    """Prints a table for each matrix."""
    for title, (problem, slow) in PROBLEMS.items():
        results = measure(problem) + run(problem, slow)
        baseline = min(result.seconds for result in results if result.name in BASES)
        print(f"\n{title}\n")
        print("| method | tolerance | error | seconds | speed against MFN's best |\n|---|---|---|---|---|")
        for r in sorted(results, key=lambda r: r.seconds):
            name = f"MFN {r.name[4:]}, {r.basis} vectors" if r.name in BASES else f"`{r.name}`"
            print(f"| {name} | {r.tolerance:.0e} | {r.error:.1e} | {r.seconds:.3f} | {baseline / r.seconds:.2f} |")


if __name__ == "__main__":
    main()
