"""Every plan for a tiny two-room clinic whose times all fall on the half hour."""

from datetime import timedelta
from typing import NamedTuple

from domain.model.plan import Visit

STEP = timedelta(minutes=30)


class Score(NamedTuple):
    ranked: tuple
    days: tuple  # the day of each request
    imbalance: timedelta


class ClinicBruteForce:
    def __init__(self, situation):
        self.site, self.clinic, self.now = situation.site, situation.site.clinic, situation.now
        self.state, self.promised = situation.state, situation.promises.bookings
        self.standing = list(self.state.visits.values())
        today = self.site.day_of(self.now)
        self.days = [today + timedelta(ahead) for ahead in range(self.clinic.horizon_days)]

    def scores(self):
        plans = [()]
        for standing in self.standing:
            choices = list(self._choices(standing.request))
            promise = self.promised.get(standing.request.request)
            is_untouched = promise in choices  # a closure moves only its own patients
            if is_untouched:
                choices = [choice for choice in choices if choice.start == promise.start]
            booked = [
                (*plan, choice)
                for plan in plans
                for choice in choices
                if all(_can_coexist(choice, other) for other in plan)
            ]
            plans = booked if is_untouched else plans + booked
        return {self.score_of(plan) for plan in plans}

    def _choices(self, request):
        length = timedelta(minutes=self.clinic.specialties[request.specialty].minutes[request.kind])
        for name, room in self.clinic.rooms.items():
            [session] = room.sessions
            for day in self.days:
                start = self.site.at(day, session.hours.start)
                while (end := start + length) <= self.site.at(day, session.hours.end):
                    is_open = self.state.capacity(f"room:{name}", start, end) != 0
                    is_allowed = start >= (request.not_before or self.now)
                    if is_open and is_allowed and room.suits(request.specialty):
                        what = request.specialty, request.kind
                        yield Visit(request.request, request.patient, name, start, end, *what)
                    start += STEP

    def score_of(self, visits):
        starts = {visit.request: visit.start for visit in visits}
        goals = [self._goals(each, starts.get(each.request.request)) for each in self.standing]
        days = {name: start.date() for name, start in starts.items()}
        imbalance = timedelta()
        for day in self.days:
            loads = dict.fromkeys(self.clinic.rooms, timedelta())
            for visit in visits:
                if visit.start.date() == day:
                    loads[visit.room] += visit.end - visit.start
            imbalance += max(loads.values()) - min(loads.values())
        ranked = tuple(map(sum, zip(*goals, strict=True)))
        return Score(ranked, tuple(sorted(days.items())), imbalance)

    def _goals(self, standing, start):
        weight, due = self.site.weight(standing.request.priority), standing.due(self.site)
        promise = self.promised.get(standing.request.request)
        is_moved = promise is not None and promise.start != start
        return (
            weight * (is_moved and standing.pinned),
            weight * (is_moved and start is None),
            is_moved,
            weight * is_moved,
            weight * (due is not None and (start is None or start > due)),
            weight * (start is None) * (7 + (self.now - standing.listed_at).days),
            weight * (self.days.index(start.date()) if start else 0),
        )


def _can_coexist(one, other):
    if one.start < other.end and other.start < one.end:
        return one.room != other.room and one.patient != other.patient
    is_same_session = (one.room, one.start.date()) == (other.room, other.start.date())
    return not is_same_session or one.specialty == other.specialty
