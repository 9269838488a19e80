"""Plans and changes as tables that a coordinator can read, and progress while they wait."""

import re
import sys
import time
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from functools import partial
from itertools import compress

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from domain.changes.calls import is_news
from domain.model.change import Change, ChangeKind
from domain.model.clinic_calendar import ClinicCalendar
from domain.model.plan import (
    Admission,
    BookedTest,
    Booking,
    ClinicPlan,
    Offer,
    Operation,
    Plan,
    Remark,
    Status,
    SurgeryPlan,
    Visit,
    WardPlan,
    joined,
    parts,
)
from domain.model.site import (
    Site,
)
from domain.model.state import State
from domain.model.wording import (
    counted,
    date_name,
    day_name,
    moment_name,
    room_name,
    theatre_name,
)
from service.terminal.column_widths import GAP, column_widths

_QUIET_SECONDS = 1.0  # work that ends sooner needs no progress in a log
_PIPE_WIDTH = 140
_FIGURE = re.compile(r"[-+]?[\d,.]+(%| ± [\d.]+)?|none|")


def _console() -> Console:
    """With markup off, so that users' text stays text."""
    width = None if sys.stdout.isatty() else _PIPE_WIDTH
    return Console(markup=False, emoji=False, highlight=False, width=width)


def say(text: str, style: str | None = None) -> None:
    _console().print(text, style=style, soft_wrap=True)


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


def show_table(
    title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], optional: Container[str] = ()
) -> None:
    """An optional column is left out if it is empty."""
    if not (body := list(rows)):
        return
    shown = [h not in optional or any(cells) for h, *cells in zip(headers, *body, strict=True)]
    headers = list(compress(headers, shown))
    body = [list(compress(row, shown)) for row in body]
    console = _console()
    padding = (0, GAP - 1, 0, 0)  # the box draws the rest of the gap
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=padding)
    widths = column_widths(headers, body, console.width)
    for width, header, *cells in zip(widths, headers, *body, strict=True):
        are_figures = all(map(_FIGURE.fullmatch, cells))
        table.add_column(
            header, width=width, overflow="fold", justify="right" if are_figures else "left"
        )
    for row in body:
        table.add_row(*map(Text, row))
    say(f"\n{title}", "bold")
    console.print(table)


def _who(state: State, request: str) -> list[str]:
    standing = state.requests.get(request)
    if standing is None:
        return [request, "", ""]
    return [request, standing.request.patient, standing.request.priority]


def show_plan(site: Site, state: State, plan: Plan) -> None:
    who = partial(_who, state)

    def remarks(title: str, listed: Sequence[Remark]) -> None:
        rows = ([*who(remark.request), remark.reason] for remark in listed)
        show_table(title, ["Request", "Patient", "Priority", "Why"], rows)

    def due(request: str) -> str:
        standing = state.requests.get(request)
        instant = standing.due(site) if standing else None
        return _moment(site, instant) if instant else ""

    admissions = plan.ward.admissions if plan.ward else ()
    stays = sorted(admissions, key=lambda stay: (stay.start, stay.place))
    say(f"Plan for {plan.site} as of {moment_name(site, plan.now)}", "bold")
    show_table(
        "Admissions",
        ["Request", "Patient", "Priority", "Place", "Stay", "Tests"],
        ([*who(stay.request), *_stay_cells(site, stay)] for stay in stays),
    )
    if plan.clinic and site.clinic:
        _show_visits(ClinicCalendar(site, site.clinic, state, plan.now), plan.clinic.visits, who)
    if plan.surgery:
        show_operations(site, state, plan.operations)
        _show_nursing(site, plan.surgery)
    remarks("No date yet", plan.unplaced)
    remarks("Needs attention", plan.flags)
    unmatched = ([*each.event, each.request or "", each.reason] for each in plan.unmatched)
    show_table("Events that could not apply", ["Source", "Id", "Request", "Why"], unmatched)
    overdue = ([*who(request), due(request)] for request in plan.overdue)
    show_table("Will miss the due date", ["Request", "Patient", "Priority", "Due"], overdue)
    show_table(
        "Could come earlier",
        ["Request", "Patient", "Priority", "Booked for", "Offer", "Accept by"],
        ([*who(offer.request), *_offer_cells(site, offer)] for offer in plan.offers),
    )
    say(f"\n{len(plan.bookings):,} booked, {len(plan.unplaced):,} without a date.")
    if any(stay.at_risk for stay in stays):
        say("A booking at risk has a test that relies on capacity that may fall through.")
    if plan.ward:
        say(_quality(plan.ward))
    if plan.clinic:
        say(f"Clinic: {counted(len(plan.clinic.visits), 'visit')}. {_proof(plan.clinic)}.")


def _show_visits(
    calendar: ClinicCalendar, visits: Sequence[Visit], who: Callable[[str], list[str]]
) -> None:
    """A table a day, session by session."""

    def session(visit: Visit) -> tuple[date, str, datetime | None]:
        """One that has lost its session, as a pinned visit may, is listed under its own day."""
        dated = calendar.session_at(visit.room, visit.start)
        if dated is None:
            return site.day_of(visit.start), visit.room, None
        return dated.day, visit.room, dated.start

    def rows(lists: Iterable[list[Visit]]) -> Iterator[list[str]]:
        for booked in lists:
            load = sum((visit.end - visit.start).total_seconds() for visit in booked) / 60
            first = booked[0]
            clinician = clinic.clinician_name(first.clinician) if first.clinician else ""
            heading = [first.room, first.specialty, clinician, f"{load:.0f} min"]
            for visit in booked:
                is_next_day = site.day_of(visit.start) > session(visit)[0]
                clock = site.local(visit.start).strftime("%a %H:%M" if is_next_day else "%H:%M")
                yield [*heading, clock, *who(visit.request), visit.kind, str(visit.number or "")]
                heading = [""] * len(heading)

    site, clinic = calendar.site, calendar.clinic
    days: dict[date, dict[tuple[str, datetime | None], list[Visit]]] = {}
    for visit in sorted(visits, key=lambda visit: (visit.room, visit.start)):
        day, room, opens = session(visit)
        days.setdefault(day, {}).setdefault((room, opens), []).append(visit)
    headers = [
        *("Room", "Specialty", "Clinician", "Load", "Time"),
        *("Request", "Patient", "Priority", "Kind", "Number"),
    ]
    for day in sorted(days):
        title = f"Visits on {day_name(site, site.last_second(day))}"
        show_table(title, headers, rows(days[day].values()), optional=["Clinician", "Number"])


def show_operations(site: Site, state: State, operations: Sequence[Operation]) -> None:
    def row(each: Operation) -> list[str]:
        when = f"{_moment(site, each.start)}-{site.local(each.theatre_end):%H:%M}"
        stay = f"{each.room} to {each.leaves:%a %d %b}" if each.room else "day case"
        team = each.theatre, each.surgeon, ", ".join(each.nurses)
        return [*_who(state, each.request), when, *team, stay]

    headers = ["Request", "Patient", "Priority", "When", "Theatre", "Surgeon", "Nurses", "Bed"]
    show_table("Operations", headers, map(row, operations), optional=["Nurses"])


def _show_nursing(site: Site, surgery: SurgeryPlan) -> None:
    shifts = list(site.surgery.shifts if site.surgery else ())
    nurses = {(each.day, each.room, each.shift): each.nurse or "nobody" for each in surgery.nursing}
    rows = (
        [date_name(day), room, *(nurses.get((day, room, shift), "") for shift in shifts)]
        for day, room in dict.fromkeys(key[:2] for key in nurses)
    )
    show_table("Nurses of the surgical rooms", ["Day", "Room", *shifts], rows)


def _stay_cells(site: Site, stay: Admission) -> list[str]:
    place = [str(stay.place), stay.room and f"in {stay.room}", "at risk" * stay.at_risk]
    return [
        "\n".join(filter(None, place)),
        _span(site, stay.start, stay.end),
        "\n".join(_test_line(site, test) for test in stay.tests),
    ]


def _test_line(site: Site, test: BookedTest) -> str:
    """Its length is given where it is not the usual slot."""
    line = f"{site.local(test.start):%a %H:%M} {site.service_name(test.service)}"
    if site.ward and test.end:
        minutes = (test.end - test.start) // timedelta(minutes=1)
        return line if minutes == site.ward.slot_minutes else f"{line} ({minutes} min)"
    return line


def _offer_cells(site: Site, offer: Offer) -> list[str]:
    return [
        _moment(site, offer.promised_start),
        _span(site, offer.start, offer.end),
        _moment(site, offer.expires),
    ]


def _quality(ward: WardPlan) -> str:
    figures = f"early {ward.early:.2f}, stay {counted(ward.stay, 'block')}"
    if ward.satisfaction is not None:
        figures += f", lambda {ward.satisfaction:.3f}"
    aim = f"objective {ward.objective} at {ward.capacity} capacity"
    return f"Ward, {aim}: {figures}. {_proof(ward)}."


def _proof(part: WardPlan | ClinicPlan) -> str:
    if part.status is Status.OPTIMAL:
        return "Proven optimal"
    return f"Valid, but not proven best (gap {part.gap:.2%})"


def show_changes(site: Site, changes: Sequence[Change]) -> None:
    """Those who must be phoned come first."""

    def start(booking: Booking | None) -> str:
        if isinstance(booking, Visit):
            more = f", and {counted(len(booking.later), 'more visit')}" if booking.later else ""
            return f"{_moment(site, booking.start)}, {room_name(booking.room, 'room')}{more}"
        if isinstance(booking, Operation):
            return f"{_moment(site, booking.start)}, {theatre_name(booking.theatre, 'theatre')}"
        return _moment(site, booking.start) if booking else "no date"

    def apart(booking: Booking, other: Booking) -> Booking | None:
        """Without the visits that the two share."""
        shared = {each.start for each in parts(other)}
        own = [v for v in parts(booking) if isinstance(v, Visit) and v.start not in shared]
        return joined(own) if own else None

    def what(change: Change) -> str:
        before, after = change.before, change.after
        if (
            isinstance(before, Visit)
            and isinstance(after, Visit)
            and (before.number or after.number)
        ):
            differences = ("dropped", apart(before, after)), ("added", apart(after, before))
            return "\n".join(f"{how} {start(v)}" for how, v in differences if v) or start(after)
        if change.is_move or isinstance(after, Visit) or not (change.before and change.after):
            return f"was {start(change.before)}\nnow {start(change.after)}"
        was, now = (site.nights(each.start, each.end) for each in (change.before, change.after))
        return f"{start(change.after)}\nwas {counted(was, 'night')}, now {now}"

    def needs_call(change: Change) -> bool:
        return change.is_move or (change.kind is ChangeKind.ADJUSTED and is_news(site, change))

    moved = {change.patient for change in changes if change.is_move}
    show_table(
        "Patients to call",
        ["Request", "Patient", "Start", "Why"],
        (
            [each.request, each.patient, what(each), each.reason]
            for each in filter(needs_call, changes)
        ),
    )
    show_table(
        "Other changes" if any(map(needs_call, changes)) else "Changes",
        ["Request", "Patient", "Change", "Start", "Why"],
        (
            [each.request, each.patient, each.kind, start(each.after or each.before), each.reason]
            for each in changes
            if not needs_call(each)
        ),
    )
    say(f"\n{counted(len(moved), 'patient')} moved." if moved else "\nNobody moved.")


def _span(site: Site, start: datetime, end: datetime) -> str:
    is_this_week = site.nights(start, end) < 6
    until = f"{site.local(end):%a %H:%M}" if is_this_week else _moment(site, end)
    return f"{_moment(site, start)}\nto {until}"


def _moment(site: Site, instant: datetime) -> str:
    """Shorter than the domain's wording, to fit a column."""
    return f"{site.local(instant):%a %d %b %H:%M}"
