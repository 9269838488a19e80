"""The history that a backtest replays, read or made up, and refused if it cannot serve."""

import logging
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

from adapters.errors import InputError, Problem, TooLargeError, in_file, quoted
from adapters.events.file import read_events
from adapters.events.waiting_list import parse_waiting_list
from adapters.parsing.tables import is_spreadsheet, read_file
from domain.backtest.history import NEWS, History, replayed_subjects
from domain.backtest.synthetic import invented_requests, synthetic_history, weekly_arrivals
from domain.backtest.synthetic_visits import invented_referrals, synthetic_visits, weekly_referrals
from domain.model.events import (
    AdmissionRequested,
    AdmissionStarted,
    Event,
    OperationRequested,
    Request,
    VisitRequested,
)
from domain.model.site import Sex, Site

MAX_DAYS, MAX_REQUESTS = 731, 100_000
_UNDATED = datetime(9000, 1, 1, tzinfo=UTC)  # later than any time that an event may state

_log = logging.getLogger(__name__)


def recorded_history(path: Path, site: Site, first_day: date | None = None) -> History:
    with in_file(path):
        read = _rows_as_events if is_spreadsheet(path) else _dated_events
        events = _without_operations(path, read(path, site))
        if len(_requests(events)) > MAX_REQUESTS:
            raise TooLargeError(f"has more than the limit of {MAX_REQUESTS:,} requests")
        days = [site.day_of(event.time) for event in events if isinstance(event.fact, NEWS)]
        first, last = first_day or min(days), max(days)
        if first > last:
            raise InputError(f"ends on {last}, before the day that --start gives")
        if (last - first).days >= MAX_DAYS:
            raise TooLargeError(
                f"runs from {first} to {last}, longer than the limit of {MAX_DAYS} days"
            )
    return History.of(site, events, first_day)


def _without_operations(path: Path, events: list[Event]) -> list[Event]:
    theirs = {event.subject for event in events if isinstance(event.fact, OperationRequested)}
    if theirs:
        _log.warning("%s: Operations are not replayed, so %d were left out.", path, len(theirs))
    return [event for event in events if event.subject not in theirs]


def _dated_events(path: Path, site: Site) -> list[Event]:
    """Those in force. A request with no time of its own was made when it was listed."""
    events = [_as_listed(event) for event in read_events(path, site, _UNDATED)]
    events = [event for subject in replayed_subjects(events) for event in subject]
    cause = "is missing, and a replay must know when each event happened"
    if undated := [e for e in events if e.time == _UNDATED and isinstance(e.fact, NEWS)]:
        raise InputError(Problem(f"event {quoted(e.id)}", "time", cause) for e in undated)
    return [event for event in events if event.time != _UNDATED]


def _as_listed(event: Event) -> Event:
    if event.time == _UNDATED and isinstance(event.fact, Request):
        return replace(event, time=event.fact.listed or _UNDATED)
    return event


def _rows_as_events(path: Path, site: Site) -> list[Event]:
    rows = parse_waiting_list(read_file(path), site, _UNDATED, is_history=True)
    for note in rows.notes:
        _log.warning("%s: %s", path, note)
    details = (each.document["data"] for each in rows.details)
    sexes = {each["patient"]: Sex(each["sex"]) for each in details if "sex" in each}
    events, problems = [], []
    for row in rows.requests:
        event = _as_listed(row.event)
        if not isinstance(request := event.fact, Request):
            continue
        if isinstance(request, AdmissionRequested):
            event = replace(event, fact=replace(request, sex=sexes.get(request.patient)))
        events.append(event)
        if event.time == _UNDATED:
            cause = "is missing, and a replay must know when each request was made"
            problems.append(Problem(row.place, "listed", cause))
        elif at := rows.admitted.get(event.subject):
            if site.day_of(at) == site.day_of(event.time):
                at = max(at, event.time)  # a bare date does not say that the patient came first
            arrival = AdmissionStarted(request.request)
            events.append(Event(event.source, f"{event.id}, admitted", at, arrival))
    if problems:
        raise InputError(problems)
    return events


def made_up_history(
    site: Site, like: Path | None, first_day: date, weeks: int, load: float, seed: int
) -> History:
    """For each part of the site or, with `like`, for each that it has requests of."""
    mix: list[Request] = []
    if like:
        with in_file(like):
            mix += _requests(read_events(like, site, _UNDATED))
    else:
        mix += invented_requests(site, site.ward, seed) if site.ward else ()
        mix += invented_referrals(site, site.clinic, seed) if site.clinic else ()
    stays = [each for each in mix if isinstance(each, AdmissionRequested)]
    visits = [each for each in mix if isinstance(each, VisitRequested)]

    count = weekly_referrals(site.clinic, visits, load) if site.clinic and visits else 0.0
    if site.ward and stays:
        services = site.ward.services.values()
        needs_tests = any(request.services for request in stays) if like else bool(services)
        if needs_tests and not any(each.capacity and any(each.slots.values()) for each in services):
            raise _refusal("--site", "no service of the ward has a slot with any capacity")
        count += weekly_arrivals(site.ward, stays, load)
    if weeks * count > MAX_REQUESTS:
        cause = f"would make {weeks * count:,.0f} requests, more than the limit of {MAX_REQUESTS:,}"
        raise _refusal("--weeks", cause)

    events = synthetic_history(site, stays, first_day, weeks, load, seed) if stays else []
    events += synthetic_visits(site, visits, first_day, weeks, load, seed) if visits else []
    if not any(isinstance(event.fact, Request) for event in events):
        cause = "would make no requests: the site is closed, or takes too few patients"
        raise _refusal("--weeks", cause)
    return History.of(site, events)


def _requests(events: list[Event]) -> list[Request]:
    requests = [event.fact for event in events if isinstance(event.fact, Request)]
    if not requests:
        raise InputError("has no requests")
    return requests


def _refusal(flag: str, cause: str) -> InputError:
    return InputError([Problem("", flag, cause)])
