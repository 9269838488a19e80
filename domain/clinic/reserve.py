"""Time for the urgent: on each day, what the urgent requests that are still to come will need.

They are taken to arrive at random, at the rate of the last weeks and asking for the like. The
nearer a day, the fewer can still arrive in time for it, which is what releases the time that nobody
came for. Days are counted as those on which the specialty has a session.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import cache
from statistics import NormalDist, median_low

import numpy as np

from domain.clinic.minutes import MINUTE
from domain.clinic.rota import Rota
from domain.clinic.sessions import RoomSession
from domain.model.calendar import DAY
from domain.model.events import CourseRequested, VisitRequested
from domain.model.site import Site
from domain.model.state import State

MEMORY = timedelta(weeks=12)
ENOUGH = NormalDist().inv_cdf(0.95)  # what is held for courses is enough on 19 days in 20
BUSIEST_DAY = 4  # times the usual; more than that is a list being loaded, not a day's arrivals

Referral = tuple[datetime, VisitRequested]


def urgent_referrals(site: Site, state: State, now: datetime) -> dict[str, Referral]:
    """The subjects that were listed as urgent visits lately, with when and as what."""
    referrals, urgent = {}, site.clinic.reserve_for if site.clinic else ()
    for subject, history in state.histories.items() if urgent else ():
        listings = ((e.time, e.fact) for e in history if isinstance(e.fact, VisitRequested))
        first = next(listings, None)
        if first and first[1].priority in urgent and first[0] > now - MEMORY:
            referrals[subject] = first
    return referrals


class Reserve:
    def __init__(self, rota: Rota, state: State | None = None) -> None:
        """With no state to learn from, nothing is held."""
        self._rota, self._calendar, self._state = rota, rota.calendar, state
        self._referrals: dict[str, list[Referral]] = defaultdict(list)
        known = urgent_referrals(rota.calendar.site, state, rota.calendar.now) if state else {}
        for referral in sorted(known.values(), key=lambda each: each[0]):
            if referral[0] <= self._calendar.now:
                self._referrals[referral[1].specialty].append(referral)
        self._is_open, self._open_days = cache(self._has_a_session), cache(self._count_open_days)
        self._needs = cache(self._forecast)

    def binds(self, request: VisitRequested) -> bool:
        is_urgent = request.priority in self._calendar.clinic.reserve_for
        return self.covers(request.specialty) and not is_urgent

    def covers(self, specialty: str) -> bool:
        return specialty in self._referrals

    def held(self, specialty: str, day: date) -> float:
        """In minutes."""
        needs = self._needs(specialty)
        return needs[min(max(0, self._open_days(specialty, day)), len(needs) - 1)]

    def unheld(self, specialty: str, session: RoomSession, since: int) -> float:
        """What others may have of this session's day, across its rooms.

        An empty session may yet go to another specialty, so only its share of that is counted.
        """
        free = sum(
            sum(end - start for start, end in each.gaps_from(since))
            / (1 if each.specialty or each is session else len(each.suited))
            for each in self._rota.on(session.day)
            if self._rota.takes(each, specialty)
        )
        return free - self.held(specialty, session.day)

    def _count_open_days(self, specialty: str, day: date) -> int:
        """From today until then, which is negative for the past."""
        first, last = sorted([self._calendar.today, day])
        days = (first + step * DAY for step in range(1, (last - first).days + 1))
        count = sum(self._is_open(specialty, each) for each in days)
        return count if day == last else -count

    def _has_a_session(self, specialty: str, day: date) -> bool:
        return any(specialty in session.suited for session in self._calendar.sessions(day))

    def _forecast(self, specialty: str) -> Sequence[float]:
        """The minutes to hold, by how many days there are to go."""
        calendar, by_day = self._calendar, defaultdict(list)
        for referral in self._referrals[specialty]:
            by_day[calendar.site.day_of(referral[0])].append(referral)
        observed: float = 1 - self._open_days(specialty, min(by_day))
        if len(by_day) == 1:
            observed = max(observed, self._days_of_work(specialty, min(by_day)))
        most = BUSIEST_DAY * median_low(map(len, by_day.values()))
        asked = [self._work(*referral) for own in by_day.values() for referral in own[:most]]
        minutes, lead, visits, stride = np.array(asked, dtype=np.float64).T[:, :, np.newaxis]
        days_to_go = np.arange((lead + visits * stride).max() + 1)
        # How many days' arrivals of each such request would have a visit on the one day.
        overlap = np.clip(np.ceil((days_to_go - lead) / stride), 0, visits)
        mean = minutes * overlap / observed
        by_chance, of_the_estimate = minutes * mean, mean**2
        spread = np.sqrt((by_chance + of_the_estimate).sum(axis=0))
        # A lone visit that finds a day full takes the next. A whole course is held up by one full
        # day, whatever filled it.
        margin = ENOUGH * spread if (visits > 1).any() else 0
        needs: list[float] = (mean.sum(axis=0) + margin).tolist()
        return needs

    def _days_of_work(self, specialty: str, day: date) -> float:
        """What was listed on that day, of any priority. A whole list took as long to build up."""
        assert self._state
        calendar, site = self._calendar, self._calendar.site
        asked = 0
        for standing in self._state.visits.values():
            request = standing.request
            if request.specialty == specialty and site.day_of(standing.listed_at) <= day:
                minutes, _, visits, _ = self._work(standing.listed_at, request)
                asked += minutes * visits
        days = [each for each in calendar.days if self._is_open(specialty, each)]
        sessions = (s for each in days for s in calendar.sessions(each) if specialty in s.suited)
        offered = sum((s.end - s.start) / MINUTE / len(s.suited) for s in sessions)
        return asked * len(days) / offered if offered else 0.0

    def _work(self, listed_at: datetime, request: VisitRequested) -> tuple[int, int, int, int]:
        """Its minutes, the days until it could start, its visits, and the days between them."""
        calendar, specialty = self._calendar, request.specialty
        ready = max(
            listed_at + (calendar.notice_ends - calendar.now), request.not_before or listed_at
        )
        first, last = (
            calendar.site.day_of(listed_at),
            calendar.site.day_of(min(ready, calendar.horizon)),
        )
        lead = self._open_days(specialty, last) - self._open_days(specialty, first)
        if not isinstance(request, CourseRequested):
            return request.length(calendar.clinic), lead, 1, 1
        stride = self._open_days(specialty, calendar.today + request.every_days * DAY)
        return request.length(calendar.clinic), lead, request.count, max(1, stride)
