"""Room for the urgent: the admissions of the top priority that history says are coming.

The last weeks are taken to repeat. That keeps their weekdays and their mix of tests, and gives the
same forecast from one replan to the next. Each day that passes takes its expected patients with
it, which is what releases the room that nobody came for.
"""

from collections import defaultdict
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import islice
from statistics import median_low

from domain.model.events import AdmissionRequested
from domain.model.site import Site
from domain.model.situation import Situation
from domain.model.state import State

WEEK = timedelta(weeks=1)
MOST_WEEKS, LEAST_DAYS = 4, 3
MEMORY = (MOST_WEEKS + 1) * WEEK  # how long the event that listed an urgent request matters
BUSIEST_DAY = 3  # times the usual; more than that is a list being loaded, not a day's arrivals


def is_urgent(site: Site, priority: str) -> bool:
    weights = site.priorities.values()
    return site.weight(priority) == max(weights) > min(weights)


def urgent_arrivals(
    site: Site, state: State, now: datetime
) -> dict[str, tuple[datetime, AdmissionRequested]]:
    """The subjects that were listed as urgent admissions lately, with when and as what."""
    arrivals = {}
    for subject, history in state.histories.items():
        listings = ((e.time, e.fact) for e in history if isinstance(e.fact, AdmissionRequested))
        for listed_at, request in islice(listings, 1):
            if is_urgent(site, request.priority) and listed_at > now - MEMORY:
                arrivals[subject] = listed_at, request
    return arrivals


def expected_requests(situation: Situation, horizon: datetime) -> list[AdmissionRequested]:
    site, now = situation.site, situation.now
    by_day: dict[date, list[tuple[datetime, AdmissionRequested]]] = defaultdict(list)
    for listed_at, request in urgent_arrivals(site, situation.state, now).values():
        if listed_at <= now:
            by_day[site.day_of(listed_at)].append((listed_at, request))
    if len(by_day) <= LEAST_DAYS:
        return []
    # The first day is left out, since history usually begins with the list as it then stood.
    known_since = site.at(min(by_day) + timedelta(days=1), time())
    period = WEEK * min((now - known_since) // WEEK, MOST_WEEKS)
    most = BUSIEST_DAY * median_low(map(len, by_day.values()))
    expected: list[AdmissionRequested] = []
    for listed_at, request in (arrival for day in by_day.values() for arrival in day[:most]):
        ready = max(listed_at, request.not_before or listed_at) + period
        while listed_at > now - period and ready < horizon:
            name = f"expected {len(expected)}"
            expected.append(
                replace(
                    request, request=name, patient=name, not_before=ready, due=None, listed=None
                )
            )
            ready += period
    return expected
