"""Made-up weeks of referrals, cancellations, closures and leave for a real clinic."""

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta

from domain.model.events import (
    CapacityChanged,
    CourseRequested,
    Event,
    Fact,
    RequestCancelled,
    VisitRequested,
)
from domain.model.site import Clinic, Site

CANCELLED, DEFERRED = 0.05, 0.2  # shares of the requests
OUTAGES_A_WEEK = 0.5
DUE_DAYS = (7, 28, 56)  # by rank of priority, where the site gives none


def invented_referrals(site: Site, clinic: Clinic, seed: int) -> list[VisitRequested]:
    """A case mix in which each specialty is as common as its share of the sessions."""
    rng, minutes = random.Random(seed), _weekly_minutes(clinic)
    priorities = sorted(site.priorities, key=site.weight, reverse=True)
    shares = [1, *[4] * (len(priorities) - 1)]
    kinds = [(name, kind) for name in minutes for kind in clinic.specialties[name].minutes]
    weights = [minutes[name] / sum(clinic.specialties[name].minutes.values()) for name, _ in kinds]
    drawn = rng.choices(kinds, weights, k=1000) if kinds else []
    return [VisitRequested("", "", rng.choices(priorities, shares)[0], *each) for each in drawn]


def weekly_referrals(clinic: Clinic, like: Sequence[VisitRequested], load: float) -> float:
    """How many such requests a week put this load on the sessions that could take them."""
    minutes = _weekly_minutes(clinic, {request.specialty for request in like})
    asked = sum(
        request.length(clinic) * (request.count if isinstance(request, CourseRequested) else 1)
        for request in like
    )
    return load * minutes.total() * len(like) / asked if asked else 0.0


def synthetic_visits(
    site: Site, like: Sequence[VisitRequested], first_day: date, weeks: int, load: float, seed: int
) -> list[Event]:
    days = [first_day + timedelta(offset) for offset in range(7 * weeks)]
    facts = _facts(site, like, days, load, random.Random(seed))
    timely = sorted(
        (each for each in facts if site.day_of(each[0]) <= days[-1]), key=lambda each: each[0]
    )
    return [Event("/synthetic/clinic", str(n), at, fact) for n, (at, fact) in enumerate(timely)]


def _facts(
    site: Site,
    like: Sequence[VisitRequested],
    days: Sequence[date],
    load: float,
    rng: random.Random,
) -> Iterator[tuple[datetime, Fact]]:
    """Requests drawn from `like` arrive at random on the days that the clinic is open."""
    assert site.clinic
    clinic, weeks = site.clinic, len(days) / 7
    hours = [session.hours for room in clinic.rooms.values() for session in room.sessions]
    open_days = [day for day in days if any(site.is_open(each, day) for each in hours)]

    def moments(count: float) -> list[datetime]:
        mornings = [
            site.at(rng.choice(open_days), time(8)) for _ in range(round(count) * bool(open_days))
        ]
        return sorted(morning + timedelta(minutes=rng.randrange(600)) for morning in mornings)

    def midnight(moment: datetime, most_days: int) -> datetime:
        return site.at(site.day_of(moment) + timedelta(rng.randint(1, most_days)), time())

    for number, moment in enumerate(moments(weeks * weekly_referrals(clinic, like, load)), 1):
        model, name = rng.choice(like), f"v{number}"
        rank = sum(weight > site.weight(model.priority) for weight in set(site.priorities.values()))
        not_before = midnight(moment, 14) if rank and rng.random() < DEFERRED else None
        due = (not_before or moment) + timedelta(DUE_DAYS[min(rank, len(DUE_DAYS) - 1)])
        request = replace(model, request=name, patient=f"q{number}", follows=None, listed=None)
        yield (
            moment,
            replace(
                request, not_before=not_before, due=None if model.priority in site.due_days else due
            ),
        )
        if rng.random() < CANCELLED:
            yield moment + timedelta(days=rng.uniform(1, 10)), RequestCancelled(name)
    resources = [
        *(f"room:{r}" for r in clinic.rooms),
        *(f"clinician:{c}" for c in clinic.clinicians),
    ]
    for number, moment in enumerate(moments(weeks * OUTAGES_A_WEEK), 1):
        start = midnight(moment, 3)
        yield (
            moment,
            CapacityChanged(f"d{number}", rng.choice(resources), start, midnight(start, 3), 0),
        )


def _weekly_minutes(clinic: Clinic, wanted: set[str] | None = None) -> Counter[str]:
    """A session that could take several specialties counts evenly for each."""
    minutes: Counter[str] = Counter()
    for name, room in clinic.rooms.items():
        for session in room.sessions:
            suited = clinic.suited(name, session.specialty, session.clinician)
            for specialty in sorted(suited := suited & wanted if wanted else suited):
                minutes[specialty] += session.minutes * len(session.hours.days) // len(suited)
    return +minutes
