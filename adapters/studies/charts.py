"""Charts saved to a file. Matplotlib is slow to import, so only drawing imports it."""

from collections.abc import Mapping, Sequence
from itertools import cycle, groupby, pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from adapters.errors import InputError, Problem, quoted
from domain.intervals.session import Appointment

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = (".png", ".svg", ".pdf")
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")  # Okabe and Ito's
_MARKERS = "os^Dv"
_STACK = 0.22  # of a row's height, between patients who share a time


def check_chart_path(path: Path) -> None:
    """Refuse a path before the work, and not after it."""
    if path.suffix.lower() not in FORMATS:
        raise _bad_path(path, f"must end in one of {', '.join(FORMATS)}")
    if not path.parent.is_dir():
        raise _bad_path(path, "is in a folder that does not exist")


def save_chart(figure: "Figure", path: Path) -> None:
    try:
        figure.savefig(path, dpi=150)
    except OSError as error:
        raise _bad_path(path, f"cannot be written: {error.strerror}") from error


def _bad_path(path: Path, cause: str) -> InputError:
    return InputError([Problem("", "--chart", f"{quoted(str(path))} {cause}")])


def save_times_chart(
    path: Path, schedules: Mapping[str, Sequence[Appointment]], minutes: float
) -> None:
    """A row of times for each labelled schedule, above the gaps of the first."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    style = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}
    with rc_context(style):  # type: ignore[arg-type]
        heights = [0.8 + 0.42 * len(schedules), 2.2]
        figure = Figure(figsize=(10, sum(heights) + 1.2), layout="constrained")
        times, gaps = figure.subplots(2, height_ratios=heights)
        label, first = next(iter(schedules.items()))
        kinds = sorted({appointment.kind for appointment in first})
        colours = dict(zip(kinds, cycle(_COLOURS), strict=False))
        _draw_times(times, schedules, colours, minutes)
        _draw_gaps(gaps, label, first, colours)
        save_chart(figure, path)


def _draw_times(
    axes: "Axes",
    schedules: Mapping[str, Sequence[Appointment]],
    colours: Mapping[str, str],
    minutes: float,
) -> None:
    points: dict[str, list[tuple[float, float]]] = {kind: [] for kind in colours}
    for row, appointments in enumerate(schedules.values()):
        axes.axhline(row, color="0.9", zorder=0)
        for minute, group in groupby(appointments, key=lambda each: each.minute):
            together = list(group)
            step = min(_STACK, 0.7 / len(together))
            for place, each in enumerate(together):
                points[each.kind].append((minute, row + step * (place - (len(together) - 1) / 2)))
    marks = [
        axes.plot(*zip(*points[kind], strict=True), marker, markersize=5, color=colour)[0]
        for (kind, colour), marker in zip(colours.items(), cycle(_MARKERS), strict=False)
    ]
    end = axes.axvline(minutes, color="0.4", linestyle="--", linewidth=1)
    axes.legend(
        [*marks, end], [*colours, "session ends"], loc="upper left", bbox_to_anchor=(1, 1)
    ).set_frame_on(False)
    axes.set_yticks(range(len(schedules)), list(schedules))
    axes.set(ylim=(len(schedules) - 0.4, -0.6), xlabel="Minutes from the start")
    axes.set_title("Appointment times", loc="left")


def _draw_gaps(
    axes: "Axes", label: str, appointments: Sequence[Appointment], colours: Mapping[str, str]
) -> None:
    for number, (one, following) in enumerate(pairwise(appointments), 1):
        axes.bar(number, following.minute - one.minute, color=colours[one.kind])
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="Patient", ylabel="Minutes to the next")
    axes.set_title(f"Gaps: {label}", loc="left")
