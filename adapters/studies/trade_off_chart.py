"""A chart of the trade-off in a multi-stage clinic, above the recommended times."""

from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

from adapters.studies.charts import save_chart

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from domain.intervals.multi_stage.comparison import Comparison
    from domain.intervals.multi_stage.trade_off import Point


def save_trade_off_chart(path: Path, comparison: "Comparison", minutes: float) -> None:
    from matplotlib import rc_context, style
    from matplotlib.figure import Figure

    plain = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}
    with style.context("tableau-colorblind10"), rc_context(plain):  # type: ignore[arg-type]
        kinds = {each.kind for each in comparison.recommended.appointments}
        heights = [4.2, 0.5 + 0.3 * len(kinds)]
        figure = Figure(figsize=(10, sum(heights) + 1.5), layout="constrained")
        curves, times = figure.subplots(2, height_ratios=heights)
        _draw_curves(curves, comparison)
        _draw_times(times, comparison.recommended, minutes)
        save_chart(figure, path)


def _draw_curves(axes: "Axes", comparison: "Comparison") -> None:
    for (method, points), marker in zip(comparison.by_method.items(), cycle("os^Dv"), strict=False):
        if points:
            seen = [point.score.seen.mean for point in points]
            stays = [point.minutes for point in points]
            axes.plot(seen, stays, marker=marker, markersize=4, linewidth=1.2, label=method)
    chosen = comparison.recommended
    ring = {"markersize": 13, "markerfacecolor": "none", "color": "black"}
    axes.plot(chosen.score.seen.mean, chosen.minutes, "o", label="recommended", **ring)  # type: ignore[arg-type]
    axes.legend(frameon=False)
    axes.grid(color="0.92")
    axes.locator_params(axis="x", integer=True)
    axes.set(
        xlabel="Patients seen (the mix of kinds is rounded at each size)",
        ylabel="Mean minutes in the clinic",
    )
    within = "The shortest stays found, with overtime on under 5% of days"
    axes.set_title(within if chosen.keeps_limit else "Stays at the cheapest times", loc="left")


def _draw_times(axes: "Axes", point: "Point", minutes: float) -> None:
    kinds = sorted({each.kind for each in point.appointments})
    for row in range(len(kinds)):
        axes.axhline(row, color="0.9", zorder=0)
    rows = [kinds.index(each.kind) for each in point.appointments]
    axes.scatter([each.minute for each in point.appointments], rows, s=26)
    axes.axvline(minutes, color="0.4", linestyle="--", linewidth=1)
    axes.set_yticks(range(len(kinds)), kinds)
    axes.set(ylim=(len(kinds) - 0.4, -0.6), xlabel="Minutes from the start, to the session's end")
    axes.set_title(f"Recommended times, for {point.patients} booked", loc="left")
