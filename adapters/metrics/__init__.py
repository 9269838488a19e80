"""Prometheus metrics. Labels come from the site file or from fixed lists, never from events."""

import math
from collections import Counter as Tally
from collections.abc import Callable, Collection, Iterable
from contextlib import AbstractContextManager
from datetime import datetime
from typing import TypeVar

from adapters.events.cloudevents import EVENT_TYPES
from adapters.metrics.clinic import ClinicMetrics
from adapters.metrics.series import UNKNOWN, Series
from adapters.metrics.surgery import SurgeryMetrics
from domain.model.change import Change, ChangeKind
from domain.model.plan import ClinicPlan, Inpatient, Plan, Rule, Status, WardPlan
from domain.model.site import PlaceKind, Site, Ward
from domain.model.state import State
from domain.ward.advice.occupancy import occupancy

PartT = TypeVar("PartT")
SURGERY = "surgery"


class Metrics:
    def __init__(
        self,
        site: Site,
        now: Callable[[], datetime],
        pending: Callable[[], float],
        triggers: Collection[str],
        faults: Collection[str],
    ) -> None:
        self._site = site
        self._now = now
        self._models = [*_by_model(site.ward, site.clinic), *[SURGERY] * bool(site.surgery)]
        self._planned_at = now()  # with no plan yet, its age counts from start-up
        self.series = Series()
        self._declare_activity(triggers, faults)
        self._declare_plan()
        if site.ward:
            self._declare_ward(site.ward)
        self._clinic = ClinicMetrics(self.series, site, site.clinic) if site.clinic else None
        self._surgery = site.surgery and SurgeryMetrics(self.series, site, site.surgery)
        self.series.gauge("events_pending", "Stored events not yet planned").set_function(pending)
        self.series.gauge("plan_age_seconds", "Age of the last good plan").set_function(
            lambda: self._seconds_since(self._planned_at)
        )

    def _declare_activity(self, triggers: Collection[str], faults: Collection[str]) -> None:
        self._events = self.series.counter(
            "events",
            "Events received. A refused request counts once, with the type unknown",
            type=EVENT_TYPES,
            outcome=["accepted", "duplicate"],
        )
        self._events.labels(UNKNOWN, "rejected")
        self._solves = self.series.counter(
            "solves", "Solves", model=self._models, trigger=triggers, status=[*Status, *faults]
        )
        self._solve_seconds = self.series.histogram(
            "solve_duration_seconds", "Time to solve or fail", model=self._models, trigger=triggers
        )
        self._gap = self.series.gauge(
            "solve_gap_ratio",
            "Proven gap of the last good solve",
            model=[model for model in self._models if model != SURGERY],  # it has no bound
            trigger=triggers,
        )
        self._solving = self.series.gauge("solve_in_progress", "1 during a solve")
        self._failures = self.series.gauge(
            "solve_consecutive_failures", "Failures since a good plan"
        )
        self._latency = self.series.histogram(
            "event_to_plan_seconds", "From an event's arrival to the first plan that reflects it"
        )
        self._newly_unmatched = self.series.counter(
            "events_unmatched", "Stored events that a plan found could not apply"
        )
        self._changes = self.series.counter("changes", "Changes to bookings", kind=list(ChangeKind))
        self._moves = self.series.counter(
            "moves", "Promised starts changed or lost", priority=self._priorities
        )

    def _declare_plan(self) -> None:
        self._version = self.series.gauge("plan_version", "Version of the current plan")
        self._booked = self.series.gauge(
            "booked_requests", "With a booking", priority=self._priorities
        )
        self._unplaced = self.series.gauge(
            "unplaced_requests", "With no date", priority=self._priorities
        )
        self._overdue = self.series.gauge(
            "overdue_requests", "Set to miss their due date", priority=self._priorities
        )
        self._offers = self.series.gauge(
            "offers", "Booked, and could come earlier", priority=self._priorities
        )
        self._flags = self.series.gauge("plan_flags", "Problems that the plan leaves to staff")
        self._unmatched = self.series.gauge(
            "unmatched_events", "Events of the last 7 days that could not apply"
        )
        self._overstays = self.series.gauge("overstays", "On the ward past their planned end")
        self._awaited = self.series.gauge(
            "awaited_stays", "Past their start, with no arrival recorded"
        )
        self._unrecorded = self.series.gauge(
            "unrecorded_bookings", "Past their end, with nothing recorded"
        )

    def _declare_ward(self, ward: Ward) -> None:
        self._occupancy = self.series.gauge(
            "ward_occupancy_ratio", "Share of places booked over the horizon", place=list(PlaceKind)
        )
        self._room_stays = self.series.gauge(
            "ward_room_stays", "Booked or under way in each room", room=ward.rooms
        )
        self._isolated = self.series.gauge(
            "ward_isolation_stays", "Booked or under way in isolation"
        )
        self._early = self.series.gauge("ward_early", "The plan's score for early admission")
        self._stay = self.series.gauge("ward_stay_blocks", "Blocks in hospital, over all stays")
        self._lambda = self.series.gauge("ward_lambda", "Satisfaction of a balanced plan, else NaN")
        self._lambda.set(math.nan)

    def consistent(self) -> AbstractContextManager[object]:
        """Hold back scrapes, so that none sees half of one plan's figures."""
        return self.series.lock

    def solving(self) -> AbstractContextManager[None]:
        return self._solving.track_inprogress()

    def follow_compiling(self, is_compiling: Callable[[], bool]) -> None:
        gauge = self.series.gauge("solver_compiling", "1 while the search is being compiled")
        gauge.set_function(is_compiling)

    def count_events(self, offered: Iterable[str], accepted: Iterable[str]) -> None:
        """Count a stored batch, given the types of all its events and of the new ones."""
        fresh = Tally(accepted)
        for event_type, count in Tally(offered).items():
            self._events.labels(event_type, "accepted").inc(fresh[event_type])
            self._events.labels(event_type, "duplicate").inc(count - fresh[event_type])

    def count_rejection(self) -> None:
        self._events.labels(UNKNOWN, "rejected").inc()

    def count_solves(self, trigger: str, plan: Plan) -> None:
        parts: dict[str, WardPlan | ClinicPlan] = _by_model(plan.ward, plan.clinic)
        for model, part in parts.items():
            self._solves.labels(model, trigger, part.status).inc()
            self._solve_seconds.labels(model, trigger).observe(part.seconds)
            self._gap.labels(model, trigger).set(part.gap)
        if plan.surgery:
            self._solves.labels(SURGERY, trigger, Status.FEASIBLE).inc()
            self._solve_seconds.labels(SURGERY, trigger).observe(plan.surgery.seconds)
        self._failures.set(0)

    def count_failed_solve(self, trigger: str, fault: str, seconds: float) -> None:
        """Against every model, since a failed replan leaves them all without a new plan."""
        with self.series.lock:
            for model in self._models:
                self._solves.labels(model, trigger, fault).inc()
                self._solve_seconds.labels(model, trigger).observe(seconds)
            self._failures.inc()

    def forget_failed_solves(self) -> None:
        """A replica that no longer plans will never have the success that ends the run."""
        self._failures.set(0)

    def count_planned_events(self, arrivals: Iterable[datetime]) -> None:
        for arrival in arrivals:
            self._latency.observe(self._seconds_since(arrival))

    def count_changes(self, changes: Iterable[Change], state: State) -> None:
        for change in changes:
            self._changes.labels(change.kind).inc()
            if change.is_move:
                self._moves.labels(self._priority(change.request, state)).inc()

    def count_unmatched(self, previous: Plan | None, plan: Plan) -> None:
        known = {each.event for each in previous.unmatched} if previous else set()
        self._newly_unmatched.inc(sum(each.event not in known for each in plan.unmatched))

    def show_plan(self, plan: Plan, state: State, version: int) -> None:
        self._planned_at = plan.now
        self._version.set(version)
        self._flags.set(len(plan.flags))
        self._unmatched.set(len(plan.unmatched))
        self._overstays.set(sum(flag.rule is Rule.OVERSTAY for flag in plan.flags))
        self._show_attendance(plan)
        for gauge, requests in (
            (self._booked, plan.bookings),
            (self._unplaced, [remark.request for remark in plan.unplaced]),
            (self._overdue, plan.overdue),
            (self._offers, [offer.request for offer in plan.offers]),
        ):
            counts = Tally(self._priority(request, state) for request in requests)
            for priority in self._priorities:
                gauge.labels(priority).set(counts[priority])
        # A plan restored at start-up may have been made under another site file.
        if self._site.ward and plan.ward:
            self._show_ward(plan.ward, plan, state)
            self._show_ward_rooms(self._site.ward, plan.ward, state)
        if self._clinic:
            self._clinic.show(plan, state)
        if self._surgery:
            self._surgery.show(plan, state)

    def _show_attendance(self, plan: Plan) -> None:
        """A course goes on past a visit with no record, so that is a flag and not unplaced."""
        flagged = [flag.request for flag in plan.flags if flag.rule is Rule.ATTENDANCE]
        awaited = sum(isinstance(plan.bookings.get(name), Inpatient) for name in flagged)
        unplaced = sum(each.rule is Rule.ATTENDANCE for each in plan.unplaced)
        self._awaited.set(awaited)
        self._unrecorded.set(unplaced + len(flagged) - awaited)

    def _show_ward(self, ward: WardPlan, plan: Plan, state: State) -> None:
        self._early.set(ward.early)
        self._stay.set(ward.stay)
        self._lambda.set(math.nan if ward.satisfaction is None else ward.satisfaction)
        for kind, share in occupancy(self._site, state, plan).items():
            self._occupancy.labels(kind).set(share)

    def _show_ward_rooms(self, ward: Ward, plan: WardPlan, state: State) -> None:
        stays = Tally(stay.room for stay in plan.admissions)
        for room in ward.rooms:
            self._room_stays.labels(room).set(stays[room])
        isolated = {name for name, each in state.admissions.items() if each.request.isolation}
        self._isolated.set(sum(stay.request in isolated for stay in plan.admissions))

    @property
    def _priorities(self) -> list[str]:
        return [*self._site.priorities, UNKNOWN]

    def _priority(self, request: str, state: State) -> str:
        standing = state.requests.get(request)
        if standing and standing.request.priority in self._site.priorities:
            return standing.request.priority
        return UNKNOWN

    def _seconds_since(self, instant: datetime) -> float:
        return max(0.0, (self._now() - instant).total_seconds())


def _by_model(ward: PartT | None, clinic: PartT | None) -> dict[str, PartT]:
    return {model: part for model, part in (("ward", ward), ("clinic", clinic)) if part}
