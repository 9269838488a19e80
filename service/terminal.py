"""Sites, plans and changes as tables that a coordinator can read, and progress while they wait."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from domain.changes import Change
from domain.plan import Admission, Booking, Plan, Remark, Status, WardPlan
from domain.site import WEEKDAYS, PlaceKind, Service, Site
from domain.state import State
from domain.wording import listing, moment_name

_QUIET_SECONDS = 1.0  # work that ends sooner needs no progress in a log
_PIPE_WIDTH = 140


def _console() -> Console:
    """With markup off, so that users' text stays text."""
    width = None if sys.stdout.isatty() else _PIPE_WIDTH
    return Console(markup=False, emoji=False, highlight=False, width=width)


def say(text: str, style: str | None = None) -> None:
    _console().print(text, style=style, soft_wrap=True)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@contextmanager
def progress(title: str) -> Iterator[Callable[[str], None]]:
    """Report steps on standard error: by a spinner on a terminal, else a line each."""
    if sys.stderr.isatty():
        with Console(stderr=True).status(Text(title)) as status:
            yield lambda step: status.update(Text(step))
        return
    began = time.monotonic()

    def report(step: str) -> None:
        if (elapsed := time.monotonic() - began) >= _QUIET_SECONDS:
            print(f"[{elapsed:5.1f} s] {step}", file=sys.stderr, flush=True)

    yield report


def _show_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    columns = (Column(header, overflow="fold") for header in headers)
    table = Table(
        *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)
    )
    for row in rows:
        table.add_row(*map(Text, row))
    if table.row_count:
        say(f"\n{title}", "bold")
        _console().print(table)


def show_site(site: Site) -> None:
    weights = [f"{name} ({weight})" for name, weight in site.priorities.items()]
    say(f"{site.id}, in {site.zone.key}. Priorities: {listing(weights)}.")
    if ward := site.ward:
        places = listing([counted(ward.places(kind), kind) for kind in PlaceKind])
        blocks = counted(sum(len(hours.days) for hours in ward.blocks), "block")
        days = counted(ward.horizon_days, "day")
        say(f"Ward: {places}, open {blocks} a week, planned {days} ahead ({ward.objective}).")
        rows = (_service_row(name, service) for name, service in ward.services.items())
        _show_table("Services", ["Id", "Name", "Days", "Slots a week", "Patients a slot"], rows)


def _service_row(name: str, service: Service) -> list[str]:
    days = " ".join(WEEKDAYS[day] for day, starts in sorted(service.slots.items()) if starts)
    firm = f" ({service.capacity - service.tolerance} firm)" if service.tolerance else ""
    slots = sum(map(len, service.slots.values()))
    return [name, service.name, days or "none", str(slots), f"{service.capacity}{firm}"]


def show_plan(site: Site, state: State, plan: Plan) -> None:
    def who(request: str) -> list[str]:
        standing = state.requests.get(request)
        if standing is None:
            return [request, "", ""]
        return [request, standing.request.patient, standing.request.priority]

    def remarks(title: str, listed: Sequence[Remark]) -> None:
        rows = ([*who(remark.request), remark.reason] for remark in listed)
        _show_table(title, ["Request", "Patient", "Priority", "Why"], rows)

    def due(request: str) -> str:
        standing = state.requests.get(request)
        instant = standing.due(site) if standing else None
        return _moment(site, instant) if instant else ""

    stays = sorted(plan.bookings.values(), key=lambda stay: (stay.start, stay.place))
    say(f"Plan for {plan.site} as of {moment_name(site, plan.now)}", "bold")
    _show_table(
        "Admissions",
        ["Request", "Patient", "Priority", "Place", "Stay", "Tests"],
        ([*who(stay.request), *_stay_cells(site, stay)] for stay in stays),
    )
    remarks("No date yet", plan.unplaced)
    remarks("Needs attention", plan.flags)
    overdue = ([*who(request), due(request)] for request in plan.overdue)
    _show_table("Will miss the due date", ["Request", "Patient", "Priority", "Due"], overdue)
    say(f"\n{len(stays):,} booked, {len(plan.unplaced):,} without a date.")
    if any(stay.at_risk for stay in stays):
        say("A booking at risk has a test that relies on capacity that may fall through.")
    if plan.ward:
        say(_quality(plan.ward))


def _stay_cells(site: Site, stay: Admission) -> list[str]:
    services = site.ward.services if site.ward else {}
    tests = [
        f"{site.local(test.start):%a %H:%M} "
        f"{services[test.service].name if test.service in services else test.service}"
        for test in stay.tests
    ]
    return [
        f"{stay.place}\nat risk" if stay.at_risk else str(stay.place),
        f"{_moment(site, stay.start)}\nto {site.local(stay.end):%a %H:%M}",
        "\n".join(tests),
    ]


def _quality(ward: WardPlan) -> str:
    figures = f"early {ward.early:.2f}, stay {counted(ward.stay, 'block')}"
    if ward.satisfaction is not None:
        figures += f", lambda {ward.satisfaction:.3f}"
    proof = (
        "Proven optimal"
        if ward.status is Status.OPTIMAL
        else f"Valid, but not proven best (gap {ward.gap:.2%})"
    )
    return f"Objective {ward.objective} at {ward.capacity} capacity: {figures}. {proof}."


def show_changes(site: Site, changes: Sequence[Change]) -> None:
    """Those who must be phoned come first."""

    def start(booking: Booking | None) -> str:
        return _moment(site, booking.start) if booking else "no date"

    moves = [change for change in changes if change.is_move]
    _show_table(
        "Patients to call",
        ["Request", "Patient", "Start", "Why"],
        (
            [
                move.request,
                move.patient,
                f"was {start(move.before)}\nnow {start(move.after)}",
                move.reason,
            ]
            for move in moves
        ),
    )
    _show_table(
        "Other changes" if moves else "Changes",
        ["Request", "Patient", "Change", "Start", "Why"],
        (
            [each.request, each.patient, each.kind, start(each.after or each.before), each.reason]
            for each in changes
            if not each.is_move
        ),
    )
    say(f"\n{counted(len(moves), 'patient')} moved." if moves else "\nNobody moved.")


def _moment(site: Site, instant: datetime) -> str:
    """Shorter than the domain's wording, to fit a column."""
    return f"{site.local(instant):%a %d %b %H:%M}"
