"""seiche-gather: the summaries of many runs as one table and one picture."""
import argparse
import json
import math
import statistics
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Callable, Optional, Sequence

from matplotlib import ticker
from matplotlib.axes import Axes

from .command import PICTURE_ENDINGS, BadInput, check_target, run
from .naming import Options, method_name, parse_options, tell_apart
from .page import GREY, Row, colour, compose, plain, save

Summary = dict[str, Any]
NEEDED = {"case": str, "ranks": int, "steps": int, "solve_seconds": (int, float), "ts_type": str}
DIMENSION = "-phi_krylov_dim"
COLUMNS = ("-case", "-nx", "-ny", "-nz", DIMENSION)  # options that the table shows on their own


@dataclass
class Group:
    """Repeats of one run."""
    summaries: list[Summary]
    name: str = ""

    def __getitem__(self, key: str) -> Any:
        return self.summaries[0].get(key)

    def choices(self, key: str) -> Options:
        """Of "options" or "method", those without a column."""
        return {name: value for name, value in parse_options(self[key] or "").items() if name not in COLUMNS}

    @property
    def dimension(self) -> Optional[int]:
        text = parse_options(self["method"] or "").get(DIMENSION, "")
        return int(text) if text.isdigit() else None

    @property
    def cells(self) -> int:
        return math.prod(self["cells"] or [1])

    @property
    def is_whole(self) -> bool:
        return self["status"] in ("finished", "max_steps") and self["steps"] > 0 and self.seconds > 0

    @property
    def seconds(self) -> float:
        return statistics.median(summary["solve_seconds"] for summary in self.summaries)

    @property
    def rate(self) -> float:
        """Cells advanced by a step in a second: what strong and weak scaling both measure."""
        return self.cells * self["steps"] / self.seconds


def load(path: Path) -> Summary:
    try:
        summary = json.loads(path.read_bytes())
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}; name summaries, or folders of them") from None
    except ValueError as error:
        raise BadInput(f"{path}: this is not JSON ({error}); name files that seiche wrote with -summary") from None
    for key, kind in NEEDED.items():
        if not isinstance(summary, dict) or not isinstance(summary.get(key), kind):  # type: ignore[arg-type]
            raise BadInput(f"{path}: it has no '{key}'; name only files that seiche wrote with -summary")
    return summary


def gather(paths: Sequence[Path]) -> list[Group]:
    files = [file for path in paths for file in (sorted(path.glob("*.json")) if path.is_dir() else [path])]
    if not files:
        raise BadInput(f"there is no summary (*.json) in {', '.join(map(str, paths))}; wait for a job to finish")
    by_run: dict[str, Group] = {}
    for file in dict.fromkeys(files):
        one = Group([load(file)])
        key = repr([sorted(one.choices("options").items()), one.dimension,
                    *(one[key] for key in ("case", "cells", "ranks", "status"))])
        by_run.setdefault(key, Group([])).summaries += one.summaries
    groups = list(by_run.values())
    methods = [method_name(group.choices("method")) or group["ts_type"] for group in groups]
    for group, name in zip(groups, tell_apart(methods, [group.choices("options") for group in groups])):
        group.name = name
    return sorted(groups, key=lambda g: (g["case"], g.name, g.dimension or 0, g["ranks"], g.cells))


def scaling_series(groups: Sequence[Group]) -> list[list[Group]]:
    """Whole runs that differ only in ranks and grid, with the fewest ranks first."""
    series: dict[object, list[Group]] = {}
    for group in groups:
        if group.is_whole:
            series.setdefault((group["case"], group.name, group.dimension), []).append(group)
    return [each for each in series.values() if each[0]["ranks"] < each[-1]["ranks"]]


def efficiency(group: Group, base: Group) -> float:
    return (group.rate / group["ranks"]) / (base.rate / base["ranks"])


def table(groups: Sequence[Group]) -> str:
    """In Markdown, without the columns that no run has."""
    bases = {id(group): series[0] for series in scaling_series(groups) for group in series}
    rows = []
    for group in groups:
        base = bases.get(id(group))
        rows.append({
            "case": group["case"], "cells": "×".join(map(str, group["cells"] or [])), "method": group.name,
            "Krylov dim": group.dimension, "ranks": group["ranks"], "status": group["status"],
            "runs": len(group.summaries), "steps": group["steps"], "applications": group["operator_applications"],
            "seconds": f"{group.seconds:.3g}", "speed-up": base and f"{group.rate / base.rate:.2f}",
            "efficiency": base and f"{efficiency(group, base):.0%}",
            **{f"{name} drift": "not finite" if record["max_drift"] is None else f"{record['max_drift']:.1e}"
               for name, record in (group["invariants"] or {}).items()}})
    heads = [head for head in dict.fromkeys(head for row in rows for head in row)
             if any(row.get(head) not in (None, "") for row in rows)]
    cells = [heads, *[["" if row.get(head) is None else str(row[head]).replace("|", r"\|") for head in heads]
                      for row in rows]]
    widths = [max(len(row[column]) for row in cells) for column in range(len(heads))]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in cells)


def _curves(series: Sequence[Sequence[Group]], x: Callable[[Group], Any], y: Callable[[Group, Group], float],
            labels: tuple[str, str], ax: Axes) -> None:
    """y, which is given a run and the first of its series, over a doubling x."""
    for index, groups in enumerate(series):
        ax.plot([x(group) for group in groups], [y(group, groups[0]) for group in groups], "o-", color=colour(index))
    ax.set(xscale="log", xlabel=labels[0], ylabel=labels[1], xticks=sorted({x(g) for each in series for g in each}))
    ax.xaxis.set_major_formatter(ticker.ScalarFormatter())
    ax.minorticks_off()
    ax.margins(0.06)
    ax.set_ylim(0, 1.1 * ax.dataLim.y1 or 1)
    ax.grid(True)


def _scaling(series: Sequence[Sequence[Group]]) -> list[Row]:
    def speed_up(ax: Axes) -> None:
        _curves(series, lambda g: g["ranks"], lambda g, base: g.rate / base.rate, ("ranks", "speed-up"), ax)
        ranks = [series[0][0]["ranks"], max(each[-1]["ranks"] for each in series)]
        ax.plot(ranks, [1, ranks[1] / ranks[0]], "--", color=GREY, label="ideal", zorder=1)
        ax.set(ylim=(0.9 * min(ax.dataLim.y0, 1), 1.1 * ax.dataLim.y1), yscale="log")
        ax.yaxis.set_major_locator(ticker.LogLocator(2))
        ax.yaxis.set_major_formatter(ticker.FormatStrFormatter("%g"))
        ax.minorticks_off()
        ax.legend()

    return [Row(2.8, [speed_up, partial(_curves, series, lambda g: g["ranks"], lambda g, b: 100 * efficiency(g, b),
                                        ("ranks", "efficiency (%)"))])]


def _bars(groups: Sequence[Group], ax: Axes) -> None:
    ax.barh(range(len(groups)), [group.seconds for group in groups], 0.6)
    ax.set_yticks(range(len(groups)), [plain(f"{g['case']} {g.name}, {g.cells} cells, {g['ranks']} ranks")
                                       for g in groups])
    ax.invert_yaxis()
    ax.set_xlabel("seconds")


def picture(groups: Sequence[Group]) -> tuple[str, list[Row], list[str]]:
    """Title, rows and legend for whole runs."""
    series = scaling_series(groups)
    if series:
        kind = "strong" if all(group.cells == each[0].cells for each in series for group in each) else "weak"
        return f"{kind} scaling", _scaling(series), [
            each[0].name + (f" {DIMENSION} {each[0].dimension}" if each[0].dimension else "") for each in series]
    if all(group.dimension for group in groups):
        names = list(dict.fromkeys(group.name for group in groups))
        sweep = partial(_curves, [[group for group in groups if group.name == name] for name in names],
                        lambda group: group.dimension)
        panels = [partial(sweep, lambda g, _: g.seconds, ("Krylov dimension", "seconds")),
                  partial(sweep, lambda g, _: g["operator_applications"], ("Krylov dimension", "applications"))]
        return "cost by Krylov dimension", [Row(2.8, panels)], names
    return "time taken", [Row(0.3 * len(groups) + 0.2, [partial(_bars, groups)])], []


def report(options: argparse.Namespace) -> None:
    if options.output:
        check_target(options.output, PICTURE_ENDINGS)
    groups = gather(options.paths)
    print(table(groups))
    for group in groups:
        if group["error"]:
            print(f"\n{group.name}{f' {DIMENSION} {group.dimension}' if group.dimension else ''}: {group['error']}")
    if options.output:
        whole = [group for group in groups if group.is_whole]
        if not whole:
            raise BadInput("no run has finished, so there is nothing to draw; see the logs of the jobs")
        title, rows, legend = picture(whole)
        cases = ", ".join(dict.fromkeys(group["case"] for group in whole))
        save(compose(plain(f"{cases}: {title}"), rows, legend), options.output, 150)


def main() -> int:
    parser = argparse.ArgumentParser(prog="seiche-gather", description="Prints what seiche wrote with -summary as a "
                                     "Markdown table. Repeats of a run give their median time.")
    parser.add_argument("paths", nargs="+", type=Path, metavar="FOLDER|FILE.json")
    parser.add_argument("-o", "--output", type=Path, metavar="PICTURE",
                        help="also draw the scaling, or the cost of each method: .png, .pdf, .svg or .jpg")
    return run("seiche-gather", partial(report, parser.parse_args()))
