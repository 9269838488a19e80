"""What a manager asks of the list: who waits how long, who will be late, and what comes next."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import StrEnum
from statistics import median

from domain.model.site import Site
from domain.model.situation import Situation
from domain.waits import estimates
from domain.waits.ceiling import Ceiling
from domain.waits.estimates import MOST_WEEKS, WEEK, Source, WaitEstimate
from domain.waits.queueing import WaitingQueue
from domain.waits.spells import CLINIC, SURGERY, WARD, Spell, specialty_group, spell_of

HISTORY = (MOST_WEEKS + 2) * WEEK  # how far back a report looks
WARNING = timedelta(days=14)  # before the due date of a patient who has no date


class Risk(StrEnum):
    BREACHED = "breached"
    BOOKED_LATE = "booked_late"
    NO_DATE = "no_date"


@dataclass(frozen=True)
class Breach:
    request: str
    patient: str
    spell: Spell
    risk: Risk


@dataclass(frozen=True)
class WaitFigures:
    waiting: int
    no_date: int
    breached: int
    about_to_breach: int
    median_days: float | None  # so far, of those who are waiting
    longest_days: int | None
    seen: int  # in the weeks shown
    median_days_when_seen: float | None


@dataclass(frozen=True)
class WeekFlow:
    monday: date
    arrivals: int
    seen: int
    cancelled: int
    booked: int  # and still to come
    timetable: float | None


@dataclass(frozen=True)
class WaitsReport:
    total: WaitFigures
    by_priority: Mapping[str, WaitFigures]
    by_group: Mapping[str, WaitFigures]
    breaches: Sequence[Breach]  # by due date
    weeks: Sequence[WeekFlow]
    weeks_on_record: int
    sources: Mapping[str, Source]  # of each of the queue's fields
    queue: WaitingQueue


def groups_of(site: Site) -> list[str]:
    """The parts of the list that a report can be about."""
    specialties = map(specialty_group, site.clinic.specialties if site.clinic else ())
    parts = {WARD: site.ward, SURGERY: site.surgery, CLINIC: site.clinic}
    return [*filter(parts.get, parts), *specialties]


def report_waits(
    situation: Situation, past: Collection[Spell], group: str | None, given: Mapping[str, float]
) -> WaitsReport:
    """`past` are the spells that the situation no longer holds. `given` replaces estimates."""
    site, now = situation.site, situation.now
    today = site.day_of(now)
    live = {name: spell_of(situation, track) for name, track in situation.tracks.items()}
    everyone = [s for s in (*live.values(), *past) if not s.ended or s.ended >= today - HISTORY]
    spells = [each for each in everyone if each.is_in(group)]
    ceiling = Ceiling(site, everyone, group)
    mondays = _mondays(site, spells, today)

    def figures(own: Collection[Spell]) -> WaitFigures:
        return _figures(own, now, today, since=mondays[0])

    def figures_by(key: Callable[[Spell], str], usual: Sequence[str]) -> dict[str, WaitFigures]:
        parts: dict[str, list[Spell]] = defaultdict(list, {name: [] for name in usual})
        for each in spells:
            parts[key(each)].append(each)
        return {name: figures(own) for name, own in parts.items()}

    breaches = [
        Breach(name, situation.tracks[name].standing.request.patient, spell, risk)
        for name, spell in live.items()
        if spell.is_in(group) and (risk := _risk(spell, now))
    ]
    total, weeks = figures(spells), estimates.weeks_on_record(spells, today)
    coming = ceiling.on(_days(today, estimates.FEWEST_WEEKS))
    found = {
        "demand": estimates.demand(spells, today, weeks),
        "capacity": estimates.capacity(
            spells, today, weeks, coming and coming / estimates.FEWEST_WEEKS
        ),
        "list_size": WaitEstimate(total.waiting, Source.LIST),
        "target_weeks": estimates.target_weeks(site, spells),
        "relief_weeks": WaitEstimate(estimates.USUAL_RELIEF_WEEKS, Source.DEFAULT),
    } | {name: WaitEstimate(value, Source.GIVEN) for name, value in given.items()}
    shown = [
        each
        for each in groups_of(site)
        if each != CLINIC and group in (None, each, each.partition(":")[0])
    ]
    return WaitsReport(
        total,
        by_priority=figures_by(
            lambda each: each.priority, sorted(site.priorities, key=site.weight, reverse=True)
        ),
        by_group=figures_by(lambda each: each.group, shown),
        breaches=sorted(breaches, key=lambda each: (each.spell.due, each.request)),
        weeks=_flows(site, spells, ceiling, mondays),
        weeks_on_record=weeks,
        sources={name: each.source for name, each in found.items()},
        queue=WaitingQueue(**{name: each.value for name, each in found.items()}),  # type: ignore[arg-type]
    )


def _risk(spell: Spell, now: datetime) -> Risk | None:
    if spell.ended or not spell.due:
        return None
    if spell.due < now:
        return Risk.BREACHED
    if spell.booked:
        return Risk.BOOKED_LATE if spell.booked > spell.due else None
    return Risk.NO_DATE if spell.due <= now + WARNING else None


def _figures(spells: Collection[Spell], now: datetime, today: date, since: date) -> WaitFigures:
    waiting = [each for each in spells if not each.ended]
    so_far = [each.days_waited(today) for each in waiting]
    seen = [s.days_waited(today) for s in spells if s.was_seen and s.ended and s.ended >= since]
    risks = Counter(filter(None, (_risk(each, now) for each in waiting)))
    return WaitFigures(
        waiting=len(waiting),
        no_date=sum(not each.booked for each in waiting),
        breached=risks[Risk.BREACHED],
        about_to_breach=risks.total() - risks[Risk.BREACHED],
        median_days=median(so_far) if so_far else None,
        longest_days=max(so_far, default=None),
        seen=len(seen),
        median_days_when_seen=median(seen) if seen else None,
    )


def _monday(day: date) -> date:
    return day - timedelta(day.weekday())


def _days(first: date, weeks: int) -> list[date]:
    return [first + timedelta(offset) for offset in range(7 * weeks)]


def _mondays(site: Site, spells: Collection[Spell], today: date) -> list[date]:
    """From the first week with a referral to the last with a booking, within limits."""
    first = max(min([today, *(each.listed for each in spells)]), today - MOST_WEEKS * WEEK)
    starts = (site.day_of(each.booked) for each in spells if each.booked)
    last = min(max([today, *starts]), today + estimates.FEWEST_WEEKS * WEEK)
    return [_monday(first) + n * WEEK for n in range((last - _monday(first)) // WEEK + 1)]


def _flows(
    site: Site, spells: Collection[Spell], ceiling: Ceiling, mondays: Sequence[date]
) -> list[WeekFlow]:
    arrivals = Counter(_monday(each.listed) for each in spells)
    ends = Counter((_monday(each.ended), each.was_seen) for each in spells if each.ended)
    booked = Counter(_monday(site.day_of(each.booked)) for each in spells if each.booked)
    return [
        WeekFlow(
            monday,
            arrivals[monday],
            seen=ends[monday, True],
            cancelled=ends[monday, False],
            booked=booked[monday],
            timetable=ceiling.on(_days(monday, 1)),
        )
        for monday in mondays
    ]
