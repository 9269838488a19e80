"""Run a history through a planner, and record what became of each request."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, time, timedelta

from domain.changes import changes_between
from domain.events import (
    AdmissionRequested,
    CapacityFact,
    Event,
    RequestCancelled,
    RequestPinned,
    RequestUnpinned,
)
from domain.life_cycle.standing import Standing
from domain.plan import Admission, Plan, Promises
from domain.replan import replan
from domain.site import Site
from domain.situation import Settings, Situation
from domain.state import fold
from domain.ward.planner import Solver

# Starts, discharges and misses tell of the bookings that were really made, not of the replay's.
REPLAYED = AdmissionRequested | RequestCancelled | RequestPinned | RequestUnpinned | CapacityFact


@dataclass
class Record:
    start: datetime
    end: datetime
    requests: dict[str, Standing[AdmissionRequested]]  # those that were never cancelled
    stays: dict[str, Admission] = field(default_factory=dict)  # had, under way, or still promised
    moves: int = 0


def replan_times(site: Site, events: Sequence[Event]) -> list[datetime]:
    """The end of each day of the history, and each moment at which capacity changed."""
    days = [site.day_of(event.time) for event in events]
    span = range(1, (max(days) - min(days)).days + 2)
    midnights = {site.at(min(days) + timedelta(offset), time()) for offset in span}
    return sorted(midnights | {e.time for e in events if isinstance(e.fact, CapacityFact)})


def replay(
    site: Site,
    events: Sequence[Event],
    settings: Settings,
    solver: Solver,
    on_plan: Callable[[Situation, Plan], None] = lambda _situation, _plan: None,
) -> Record:
    """Each replan sees only the events up to its own time."""
    site, events = replace(site, clinic=None), [e for e in events if isinstance(e.fact, REPLAYED)]
    times = replan_times(site, events)
    record, promises = Record(times[0], times[-1], fold(events).admissions), Promises()
    waiting = sorted(events, key=lambda event: event.time)[::-1]
    heard: list[Event] = []
    for now in times:
        while waiting and waiting[-1].time <= now:
            if not _comes_too_late(event := waiting.pop(), record):
                heard.append(event)
        situation = Situation(site, fold(heard), promises, now)
        plan = replan(situation, settings, ward_solver=solver)
        assert plan.ward
        record.moves += sum(change.is_move for change in changes_between(situation, plan))
        record.stays = {name: stay for name, stay in record.stays.items() if stay.start < now}
        record.stays |= {stay.request: stay for stay in plan.ward.admissions}
        promises = plan.promises
        on_plan(situation, plan)
    return record


def _comes_too_late(event: Event, record: Record) -> bool:
    """Whether it cancels or amends a request whose patient this replay has already admitted."""
    if not isinstance(event.fact, RequestCancelled | AdmissionRequested):
        return False
    stay = record.stays.get(event.fact.request)
    return stay is not None and stay.start < event.time
