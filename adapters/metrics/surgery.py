"""What the current plan says of surgery."""

from collections import Counter, defaultdict

from adapters.metrics.series import Series
from domain.model.plan import Plan
from domain.model.site import Site, Surgery
from domain.model.state import State
from domain.model.surgery_calendar import SurgeryCalendar


class SurgeryMetrics:
    def __init__(self, series: Series, site: Site, surgery: Surgery) -> None:
        self._site, self._surgery = site, surgery
        self._operations = series.gauge("surgery_operations", "Booked or under way")
        self._theatre_use = series.gauge(
            "surgery_theatre_use_ratio",
            "Share of session time booked over the horizon",
            theatre=surgery.theatres,
        )
        self._surgeon_booked = series.gauge(
            "surgery_surgeon_booked_seconds",
            "Operating, over the horizon",
            surgeon=surgery.surgeons,
        )
        self._occupancy = series.gauge(
            "surgery_occupancy_ratio", "Share of surgical beds booked over the horizon's nights"
        )
        self._departures = series.gauge(
            "surgery_master_schedule_departures", "Operations in another surgeon's session"
        )
        self._unnursed = series.gauge(
            "surgery_unnursed_shifts", "Shifts of occupied rooms with no ward nurse on duty"
        )
        self._overloaded = series.gauge(
            "surgery_overloaded_shifts", "Shifts in which a ward nurse has more than their load"
        )

    def show(self, plan: Plan, state: State) -> None:
        calendar = SurgeryCalendar(self._site, self._surgery, state, plan.now)
        self._operations.set(len(plan.operations))
        self._show_theatres(plan, calendar)
        self._show_rooms(plan, calendar)

    def _show_theatres(self, plan: Plan, calendar: SurgeryCalendar) -> None:
        theatres, surgeons, sessions = (defaultdict[str, float](float) for _ in range(3))
        departures = 0
        for each in (o for o in plan.operations if self._site.day_of(o.start) >= calendar.today):
            seconds = (each.theatre_end - each.start).total_seconds()
            theatres[each.theatre] += seconds
            surgeons[each.surgeon] += seconds
            on = calendar.list_at(each.theatre, each.start)
            departures += on is not None and on.surgeon not in (None, each.surgeon)
        for on in (on for day in calendar.days for on in calendar.lists(day)):
            sessions[on.theatre] += (on.end - on.start).total_seconds()
        for name in self._surgery.theatres:
            self._theatre_use.labels(name).set(sessions[name] and theatres[name] / sessions[name])
        for name in self._surgery.surgeons:
            self._surgeon_booked.labels(name).set(surgeons[name])
        self._departures.set(departures)

    def _show_rooms(self, plan: Plan, calendar: SurgeryCalendar) -> None:
        nursing = plan.surgery.nursing if plan.surgery else ()
        workload, nights, requests = Counter[object](), 0, calendar.state.operations
        for each in (each for each in plan.operations if each.room):
            came, standing = self._site.day_of(each.start), requests.get(each.request)
            for day in (day for day in calendar.days if came <= day < each.leaves):
                workload[each.room, day] += standing.request.workload if standing else 0
                nights += 1
        beds = sum(room.beds for room in self._surgery.rooms.values()) * len(calendar.days)
        self._occupancy.set(nights / beds if beds else 0)
        self._unnursed.set(sum(duty.nurse is None for duty in nursing))
        loads = Counter[tuple[str | None, object, str]]()
        for duty in nursing:
            loads[duty.nurse, duty.day, duty.shift] += workload[duty.room, duty.day]
        limits = {name: nurse.load for name, nurse in self._surgery.nurses.items() if nurse.load}
        self._overloaded.set(
            sum(load > limits.get(key[0] or "", load) for key, load in loads.items())
        )
