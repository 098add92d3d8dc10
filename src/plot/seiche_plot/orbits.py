"""Panels for small systems of ordinary differential equations."""
import re
from dataclasses import dataclass
from functools import partial
from typing import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from .page import GREY, Row, colour, grid, plain
from .result import Result
from .series import time_axis

Curve = tuple[np.ndarray, np.ndarray]
MAX_COMPONENTS = 8
COSINE_FIXED_POINT = 0.7390851332


@dataclass
class Orbit:
    """The plane in which a case is usually shown. `curves` is given state[component, record]."""
    x: str
    y: str
    curves: Callable[[np.ndarray], list[Curve]]
    is_space: bool = True  # both axes have the same scale
    has_sun: bool = False


ORBITS = {
    "three_wave": Orbit(r"$\psi_K$", r"$\psi_P$", lambda s: [(s[0], s[1])]),
    "lotka_volterra": Orbit("x", "y", lambda s: [(s[0], s[1])], is_space=False),
    "kepler_polar": Orbit("x", "y", lambda s: [(s[0] * np.cos(s[2]), s[0] * np.sin(s[2]))], has_sun=True),
    "kepler": Orbit("$q_x$", "$q_y$", lambda s: [(s[2], s[3])], has_sun=True),
    "kovalevskaya": Orbit("$l_1$", "$l_2$", lambda s: [(s[3], s[4])]),
    "four_body": Orbit("x", "y", lambda s: [(s[2 * body], s[2 * body + 1]) for body in range(4)]),
    "lorentz": Orbit("x", "y", lambda s: [(s[0], s[1])]),
}


def _is_smooth(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether the records are close enough to be joined by lines, which is when the path turns little between them."""
    steps = np.diff(x + 1j * y)
    return len(steps) > 1 and bool(np.mean(np.abs(np.angle(steps[1:] * steps[:-1].conj()))) < 0.5)


def _orbit(orbit: Orbit, every: Sequence[list[Curve]], index: int, title: str, ax: Axes) -> None:
    for x, y in every[index]:
        if _is_smooth(x, y):
            ax.plot(x, y, color=colour(index), linewidth=0.9 if len(x) < 500 else 0.5)
        else:
            ax.plot(x, y, ".", color=colour(index), markersize=4 if len(x) < 300 else 1.5, markeredgewidth=0)
        ax.plot(x[0], y[0], "o", color="black", markerfacecolor="white", markersize=4, zorder=4)
    if orbit.has_sun:
        ax.plot(0, 0, "+", color="black")
    # Runs share their limits, but one that has flown away must not shrink the others to a dot.
    points = [np.concatenate([np.column_stack(curve) for curve in curves]) for curves in every]
    for other in points:
        if np.nanmax(np.abs(other)) <= 3 * np.nanmax(np.abs(points[index])):
            ax.update_datalim(other)
    ax.margins(0.05)
    if orbit.is_space:
        ax.set_aspect("equal", adjustable="datalim")
    ax.set(xlabel=orbit.x, ylabel=orbit.y)
    ax.set_title(title)
    ax.grid(True)


def _symbol(name: str) -> str:
    """Sets a name such as psi_K as a formula."""
    if not re.fullmatch(r"([a-z]|psi|theta)(_[A-Za-z0-9])?", name):
        return plain(name)
    return "$" + re.sub("psi|theta", r"\\\g<0>", name) + "$"


def _components(result: Result, ax: Axes) -> None:
    """Each unknown of one run over time."""
    state, unit = result.read("state"), time_axis(ax, [result])
    names = result.attribute("state", "long_name").split(", ")
    if result.case == "four_body":
        names = [f"{axis}_{body}" for body in "1234" for axis in "xy"]
    elif len(names) != state.shape[1]:
        names = [f"component {index}" for index in range(state.shape[1])]
    for name, values in zip(names[:MAX_COMPONENTS], state.T):
        ax.plot(result.time / unit, values, label=_symbol(name), linewidth=0.9)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), handlelength=1.2)


def _scalar(results: Sequence[Result], ax: Axes) -> None:
    unit = time_axis(ax, results)
    for index, result in enumerate(results):
        ax.plot(result.time / unit, result.read("state")[:, 0], color=colour(index),
                marker="o" if len(result.time) < 60 else None, markersize=3.5)
    if results[0].case == "relaxation":
        ax.axhline(COSINE_FIXED_POINT, color=GREY, linestyle="--", linewidth=0.9, zorder=1, label="y = cos y")
        ax.legend()
    ax.set_ylabel(plain(results[0].attribute("state", "long_name")))


def _shell_energies(result: Result) -> np.ndarray:
    """|u_n|^2 / 2 as [record, shell]; the state has the real and the imaginary part of each shell."""
    state = result.read("state")
    return (state[:, 0::2] ** 2 + state[:, 1::2] ** 2) / 2


def _spectrum(results: Sequence[Result], ax: Axes) -> None:
    for index, result in enumerate(results):
        energy = _shell_energies(result)[len(result.time) // 2:].mean(axis=0)
        shells = np.arange(1, len(energy) + 1)
        ax.semilogy(shells, np.maximum(energy, 1e-300), "o-", color=colour(index), markersize=3.5)
    top = max(np.nanmax(energy), 1e-200)
    ax.semilogy(shells, 3 * top * 2 ** (-2 / 3 * (shells - shells[np.argmax(energy)])), "--", color=GREY, linewidth=0.9,
                label="Kolmogorov: $k_n^{-2/3}$")
    ax.set(xlabel="shell n", ylabel="$|u_n|^2 / 2$", ylim=(top * 1e-16, top * 100))
    ax.set_title("spectrum, mean over the second half of the run")
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.margins(x=0.02)
    ax.legend()
    ax.grid(True)


def orbit_rows(results: Sequence[Result], titles: Sequence[str]) -> list[Row]:
    first = results[0]
    if first.case == "goy":
        return [Row(2.8, [partial(_spectrum, results)])]
    if first.case not in ORBITS:
        if first.data["state"].shape[1] == 1:
            return [Row(2.8, [partial(_scalar, results)])]
        return grid([partial(_components, result) for result in results], 2, 2.8)
    orbit = ORBITS[first.case]
    every = [orbit.curves(result.read("state").T) for result in results]
    panels = [partial(_orbit, orbit, every, index, title) for index, title in enumerate(titles)]
    if len(results) == 1:
        panels.append(partial(_components, first))
    return grid(panels, 4, 3.0 if len(panels) <= 2 else 2.3)
