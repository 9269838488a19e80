"""What the current plan says of the clinic."""

import math
from collections import Counter, defaultdict
from datetime import date

from adapters.metrics.series import DAY, MINUTE, Series
from domain.clinic.advice.figures import days_to_next_free, imbalance, session_loads
from domain.clinic.reserve import Reserve
from domain.clinic.rota import Rota
from domain.model.clinic_calendar import ClinicCalendar
from domain.model.plan import Plan
from domain.model.site import Clinic, Site, clock_name
from domain.model.state import State

EXTRA = "extra"  # the label of a session that starts when none in the site file does


class ClinicMetrics:
    def __init__(self, series: Series, site: Site, clinic: Clinic) -> None:
        self._site, self._clinic = site, clinic
        self._room_booked = series.gauge(
            "clinic_room_booked_seconds", "Booked over the horizon", room=clinic.rooms
        )
        self._room_load = series.gauge(
            "clinic_room_load_seconds", "Booked on the first day with visits", room=clinic.rooms
        )
        self._imbalance = series.gauge(
            "clinic_imbalance_seconds", "Of room loads on the first day with visits"
        )
        self._next_free = series.gauge(
            "clinic_next_free_visit_seconds",
            "Until the day that a visit could be booked, or +Inf if not within the horizon",
            specialty=clinic.specialties,
        )
        self._held = series.gauge(
            "clinic_held_seconds",
            "To be kept free for urgent referrals, over the horizon",
            specialty=clinic.specialties,
        )
        self._courses = series.gauge("clinic_courses", "With visits to come")
        self._course_visits = series.gauge("clinic_course_visits", "Of courses, still to come")
        self._on_leave = series.gauge(
            "clinic_clinicians_on_leave", "Away for some of the day of the plan"
        )
        self._session_booked = series.gauge(
            "clinic_session_booked_seconds", "Booked over the horizon", room=(), start=()
        )
        self._starts = {
            name: {EXTRA, *(clock_name(session.hours.start) for session in room.sessions)}
            for name, room in clinic.rooms.items()
        }
        self._show_sessions(Counter())

    def show(self, plan: Plan, state: State) -> None:
        self._show_loads(plan, state)
        for specialty, wait in days_to_next_free(self._site, state, plan).items():
            self._next_free.labels(specialty).set(math.inf if wait is None else DAY * wait)
        of_courses = [v.request for v in (plan.clinic.visits if plan.clinic else ()) if v.number]
        self._courses.set(len(set(of_courses)))
        self._course_visits.set(len(of_courses))
        calendar = ClinicCalendar(self._site, self._clinic, state, plan.now)
        self._on_leave.set(sum(_is_away(calendar, each) for each in self._clinic.clinicians))
        self._show_held(calendar, state)

    def _show_loads(self, plan: Plan, state: State) -> None:
        by_day: dict[date, dict[str, int]] = defaultdict(dict)
        by_start: Counter[tuple[str, str]] = Counter()
        for session in session_loads(self._site, state, plan):
            room, start = session.name, clock_name(self._site.local(session.dated.start).time())
            by_day[session.day][room] = by_day[session.day].get(room, 0) + session.load
            by_start[room, start if start in self._starts[room] else EXTRA] += session.load
        days = [loads for _, loads in sorted(by_day.items())]
        first = next((loads for loads in days if any(loads.values())), {})
        for room in self._clinic.rooms:
            self._room_booked.labels(room).set(MINUTE * sum(loads.get(room, 0) for loads in days))
            self._room_load.labels(room).set(MINUTE * first.get(room, 0))
        self._imbalance.set(MINUTE * imbalance(first.values(), self._clinic.objective))
        self._show_sessions(by_start)

    def _show_sessions(self, minutes: Counter[tuple[str, str]]) -> None:
        for room, starts in self._starts.items():
            for start in starts:
                self._session_booked.labels(room, start).set(MINUTE * minutes[room, start])

    def _show_held(self, calendar: ClinicCalendar, state: State) -> None:
        reserve = Reserve(Rota(calendar), state)
        for specialty in self._clinic.specialties:
            days = [
                day
                for day in (calendar.days if reserve.covers(specialty) else ())
                if any(specialty in session.suited for session in calendar.sessions(day))
            ]
            self._held.labels(specialty).set(MINUTE * sum(reserve.held(specialty, d) for d in days))


def _is_away(calendar: ClinicCalendar, clinician: str) -> bool:
    today = calendar.whole(calendar.today)
    return any(leave.overlaps(*today) for leave in calendar.closures("clinician", clinician))
