"""Panels for fields in one dimension."""
from functools import partial
from typing import Optional, Sequence

import numpy as np
from matplotlib.axes import Axes

from .maps import colour_bar, colouring
from .page import COAST, GREY, LAND, SEA, Row, colour, grid
from .result import MAX_POINTS, Axis, Result

HISTORY_RECORDS = (12, 600)  # the fewest that make a picture over space and time, and the most that are read


def line(result: Result, name: str, record: int) -> np.ndarray:
    return result.read(name, record if result.is_recorded(name) else slice(None))


def profile(results: Sequence[Result], name: str, time: Optional[float], ax: Axes) -> None:
    """The field of every run at one time, over the start of the first."""
    first = results[0]
    x = first.axis(first.space(name)[0])
    if first.is_recorded(name):
        ax.plot(x.values, line(first, name, 0), color=GREY, linewidth=0.8, linestyle="--", label=first.when(0))
    times = [result.when(result.record_at(time)) for result in results]
    for index, result in enumerate(results):
        ax.plot(result.read(x.name) / x.scale.factor, line(result, name, result.record_at(time)), color=colour(index),
                label=times[index] if len(set(times)) > 1 else None, zorder=3 - index / 100)
    if first.is_recorded(name):
        ax.set_title(times[0] if len(set(times)) == 1 else "")
        ax.legend(loc="best")
    ax.set(xlabel=x.label, ylabel=first.caption(name))
    ax.grid(True)


def sea_floor(result: Result, ax: Axes) -> None:
    x, floor = result.axis(result.space("depth")[0]), -np.nan_to_num(result.read("depth"))
    bottom = 1.12 * floor.min()
    ax.fill_between(x.values, floor, 0, color=SEA, linewidth=0)
    ax.fill_between(x.values, bottom, floor, color=LAND, linewidth=0)
    ax.plot(x.values, floor, color=COAST, linewidth=0.8)
    ax.set(xlabel=x.label, ylabel="sea floor (m)", ylim=(bottom, 0))


def surface_over_floor(results: Sequence[Result], time: Optional[float], ax: Axes) -> None:
    """The two share the x axis, but not the scale: metres of surface stand over kilometres of depth."""
    ax.set_axis_off()
    above, below = ax.inset_axes([0, 0.33, 1, 0.67]), ax.inset_axes([0, 0, 1, 0.27])
    profile(results, "eta", time, above)
    sea_floor(results[0], below)
    above.set(xlabel="", xlim=below.get_xlim())
    above.tick_params(labelbottom=False)


def _history(result: Result, name: str, title: str, ax: Axes) -> None:
    """The field over space and time."""
    x, records = result.axis(result.space(name)[0], MAX_POINTS), result.spread(HISTORY_RECORDS[1])
    values = np.array([line(result, name, record)[x.picks] for record in records])
    t = Axis("time", slice(None), result.time[records] / result.clock.factor, result.clock)
    mesh = ax.pcolormesh(x.edges, t.edges, values, rasterized=True, **colouring([values]))
    ax.set(xlabel=x.label, ylabel=t.label, ylim=(t.values[0], t.values[-1]))
    ax.set_title(title)
    colour_bar(ax, mesh, result.caption(name))


def profile_rows(results: Sequence[Result], names: Sequence[str], time: Optional[float],
                 titles: Sequence[str]) -> list[Row]:
    if names[0] == "eta" and results[0].has("depth"):
        rows = [Row(3.0, [partial(surface_over_floor, results, time)])]
    else:
        rows = grid([partial(profile, results, name, time) for name in names], 3, 2.2)
    return rows + grid([partial(_history, result, names[0], title) for result, title in zip(results, titles)
                        if len(result.time) >= HISTORY_RECORDS[0] and result.is_recorded(names[0])], 3, 2.3)
