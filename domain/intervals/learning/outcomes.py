"""How past visits went, as their events tell it, and which accounts cannot be right."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

from domain.intervals.learning.review import Flaw
from domain.model.events import CourseRequested, Event, VisitCompleted, VisitMissed, VisitRequested
from domain.model.site import Clinic
from domain.model.state import fold

WINDOW = timedelta(days=180)
SHORTEST_MINUTES = 0.5
LONGEST_MINUTES = 120  # or, for a kind that is expected to be long, so many times its length
LONGEST_MULTIPLE = 4
FURTHEST_ARRIVAL_MINUTES = 180


@dataclass(frozen=True)
class PromisedStart:
    made_at: datetime
    start: datetime
    number: int | None = None  # in its course


@dataclass(frozen=True)
class VisitOutcome:
    at: datetime
    kind: str
    minutes: float | None  # None if the patient did not come
    lateness: float | None = None  # negative if early


@dataclass
class SpecialtyHistory:
    """One specialty's usable outcomes, oldest first, and a count of the others."""

    outcomes: list[VisitOutcome] = field(default_factory=list)
    rejected: Counter[Flaw] = field(default_factory=Counter)


@dataclass(frozen=True)
class _Report:
    event: Event
    request: VisitRequested | None
    replaced: bool


def sift(
    clinic: Clinic,
    events: Iterable[Event],
    promised: Mapping[str, Sequence[PromisedStart]],
    now: datetime,
) -> tuple[dict[str, SpecialtyHistory], int]:
    """Each specialty's recent history, and the number of outcomes that belong to none.

    `promised` gives each request's starts in the order in which they were promised.
    """
    histories: dict[str, SpecialtyHistory] = defaultdict(SpecialtyHistory)
    unknown = 0
    reports = [each for story in fold(events).histories.values() for each in _reports(story)]
    for report in sorted(reports, key=lambda report: report.event.time):
        if report.event.time < now - WINDOW:
            continue
        request = report.request
        specialty = clinic.specialties.get(request.specialty) if request else None
        if not request or not specialty or request.kind not in specialty.minutes:
            unknown += 1
            continue
        if request.minutes not in (None, specialty.minutes[request.kind]):
            continue  # a visit with a length of its own says nothing of its kind's
        if isinstance(report.event.fact, VisitCompleted) and report.event.fact.minutes is None:
            continue  # it took place, and says nothing of how long visits take
        outcome = _outcome(report.event, request.kind, promised.get(request.request, ()))
        history = histories[request.specialty]
        if flaw := Flaw.REPEATED if report.replaced else _flaw(outcome, specialty.minutes):
            history.rejected[flaw] += 1
        else:
            history.outcomes.append(outcome)
    return dict(histories), unknown


def _reports(story: Sequence[Event]) -> Iterator[_Report]:
    """One request's outcomes. Of several for one visit, the last is right."""
    requests = [event.fact for event in story if isinstance(event.fact, VisitRequested)]
    request = requests[0] if requests else None  # imported outcomes may be dated before it
    latest: dict[int | date | None, _Report] = {}  # by visit
    for event in story:
        if isinstance(event.fact, VisitRequested):
            if not isinstance(request, CourseRequested):  # an amended course keeps its visits
                yield from latest.values()
                latest = {}
            request = event.fact
        elif isinstance(event.fact, VisitCompleted | VisitMissed):
            is_course = isinstance(request, CourseRequested)
            visit = (event.fact.number or event.time.date()) if is_course else None
            if visit in latest:
                yield replace(latest[visit], replaced=True)
            latest[visit] = _Report(event, request, replaced=False)
    yield from latest.values()


def _outcome(event: Event, kind: str, promised: Sequence[PromisedStart]) -> VisitOutcome:
    if not isinstance(fact := event.fact, VisitCompleted):
        return VisitOutcome(event.time, kind, None)
    starts = {each.number: each.start for each in promised if each.made_at <= event.time}
    if (arrived := fact.arrived) is None or not starts:
        return VisitOutcome(event.time, kind, fact.minutes)
    start = starts.get(fact.number) or min(starts.values(), key=lambda each: abs(each - arrived))
    lateness = (arrived - start) / timedelta(minutes=1)
    return VisitOutcome(event.time, kind, fact.minutes, lateness)


def _flaw(outcome: VisitOutcome, expected: Mapping[str, int]) -> Flaw | None:
    if outcome.minutes is None:
        return None
    if outcome.minutes < SHORTEST_MINUTES:
        return Flaw.TOO_SHORT
    if outcome.minutes > max(LONGEST_MINUTES, LONGEST_MULTIPLE * expected[outcome.kind]):
        return Flaw.TOO_LONG
    if outcome.lateness is not None and abs(outcome.lateness) > FURTHEST_ARRIVAL_MINUTES:
        return Flaw.ARRIVAL
    return None
