"""Results as tables and as a plot."""

import math
from collections.abc import Sequence
from pathlib import Path

import orjson
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bench.load import PERCENTILES
from bench.suite import Result

_COLOURS = {"met": "green", "missed": "red", "not measured": "yellow"}


def number(value: float) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 100 or isinstance(value, int) else f"{value:.3g}"


def _table(first: str, *others: str) -> Table:
    table = Table(first, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in others:
        table.add_column(name, justify="right", no_wrap=True)
    return table


def show_result(console: Console, result: Result) -> None:
    console.print(f"\n{result.case}: {result.title}", style="bold")
    if result.figures:
        table = _table("", "median", "unit", "range")
        for figure in result.figures:
            spread = f"{number(min(figure.runs))} to {number(max(figure.runs))}" if len(figure.runs) > 1 else ""
            table.add_row(figure.name, number(figure.value), figure.unit, spread)
        console.print(table)
    if result.latencies:
        table = _table("µs", *PERCENTILES)
        for name, latency in result.latencies.items():
            table.add_row(name, *map(number, latency.values()))
        console.print(table)
    for note in result.notes:
        console.print(note)
    if result.failure:
        console.print(f"Failed: {result.failure}", style="red")


def show_targets(console: Console, results: Sequence[Result]) -> None:
    table = _table("target", "measured", "wanted", "")
    for result in results:
        for target in result.targets:
            table.add_row(
                target.name, number(target.value), target.wanted, Text(target.verdict, _COLOURS[target.verdict])
            )
        if result.failure:
            table.add_row(result.case, "", "", Text("failed", "red"))
    if table.rows:
        console.print()
        console.print(table)


def as_json(conditions: dict[str, str], results: Sequence[Result]) -> bytes:
    """What was not measured is null."""
    return orjson.dumps({"machine": conditions, "cases": results}, option=orjson.OPT_APPEND_NEWLINE)


def plot(results: Sequence[Result], path: Path) -> str:
    """Draw latency against load, and say what became of it."""
    try:
        from matplotlib.figure import Figure
        from matplotlib.ticker import EngFormatter
    except ImportError:
        return "No plot, because matplotlib is not installed: pip install 'tanex[bench]'"
    figure = Figure(figsize=(9, 4.5), layout="constrained")
    axes = figure.subplots()
    curves = {name: curve for result in results for name, curve in result.curves.items() if curve}
    for index, (name, curve) in enumerate(curves.items()):
        rates = [rate for rate, _ in curve]
        for percentile, style in (("p50", "o-"), ("p99", ".--")):
            seconds = [latency[percentile] / 1e6 for _, latency in curve]
            axes.loglog(rates, seconds, style, color=f"C{index}", label=f"{name}, {percentile}")
    axes.set(xlabel="Orders a second", ylabel="Latency from the intended send time")
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.yaxis.set_major_formatter(EngFormatter("s"))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False)
    try:
        figure.savefig(path, dpi=120)
    except OSError as error:
        return f"No plot, because of {path}: {error.strerror}"
    return f"The plot is in {path}"
