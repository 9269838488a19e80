"""The history that a backtest replays, read or made up, and refused if it cannot serve."""

from datetime import UTC, date, datetime
from pathlib import Path

from adapters.errors import InputError, Problem, TooLargeError, in_file, quoted
from adapters.event_file import read_events
from domain.backtest.replay import REPLAYED
from domain.backtest.synthetic import invented_requests, synthetic_history, weekly_arrivals
from domain.events import AdmissionRequested, Event
from domain.site import Site

MAX_DAYS, MAX_REQUESTS = 731, 100_000
_UNDATED = datetime(9000, 1, 1, tzinfo=UTC)  # later than any time that an event may state


def recorded_history(path: Path, site: Site) -> list[Event]:
    events = [e for e in read_events(path, site, _UNDATED) if isinstance(e.fact, REPLAYED)]
    with in_file(path):
        if len(_requests(events)) > MAX_REQUESTS:
            raise TooLargeError(f"has more than the limit of {MAX_REQUESTS:,} admission requests")
        cause = "is missing, and a replay must know when each event happened"
        if undated := [event for event in events if event.time == _UNDATED]:
            raise InputError(Problem(f"event {quoted(e.id)}", "time", cause) for e in undated)
        days = [site.day_of(event.time) for event in events]
        if (max(days) - min(days)).days >= MAX_DAYS:
            raise TooLargeError(
                f"runs from {min(days)} to {max(days)}, longer than the limit of {MAX_DAYS} days"
            )
    return events


def made_up_history(
    site: Site, like: Path | None, first_day: date, weeks: int, load: float, seed: int
) -> list[Event]:
    assert site.ward
    if not any(s.capacity and any(s.slots.values()) for s in site.ward.services.values()):
        raise _refusal("--site", "no service of the ward has a slot with any capacity")
    if like:
        with in_file(like):
            mix = _requests(read_events(like, site, _UNDATED))
    else:
        mix = invented_requests(site, site.ward, seed)
    if (count := weeks * weekly_arrivals(site.ward, mix, load)) > MAX_REQUESTS:
        cause = f"would make {count:,.0f} requests, more than the limit of {MAX_REQUESTS:,}"
        raise _refusal("--weeks", cause)
    events = synthetic_history(site, mix, first_day, weeks, load, seed)
    if not any(isinstance(event.fact, AdmissionRequested) for event in events):
        cause = "would make no admission requests: the ward is closed, or takes too few patients"
        raise _refusal("--weeks", cause)
    return events


def _requests(events: list[Event]) -> list[AdmissionRequested]:
    requests = [event.fact for event in events if isinstance(event.fact, AdmissionRequested)]
    if not requests:
        raise InputError("has no admission requests")
    return requests


def _refusal(flag: str, cause: str) -> InputError:
    return InputError([Problem("", flag, cause)])
