"""Why an operation is not as it was promised."""

from collections.abc import Iterator
from functools import cached_property

from domain.changes.causes import URGENT, Cause, last_event, public, retraction, still_wanted
from domain.model.events import AdmissionExtended, AdmissionStarted, Request
from domain.model.plan import Operation, Plan, Rule
from domain.model.situation import Situation
from domain.model.surgery_calendar import TheatreList
from domain.model.wording import date_name, listing, period_name, room_name, theatre_name
from domain.surgery.cases import OperationCase, cases_of
from domain.surgery.diary import TheatreDiary, diary_of
from domain.surgery.fitting import obstacle
from domain.surgery.rules import SURGICAL_BED, Obstacle, SurgeryRule

_STAYED = "Another patient has had to stay longer than was planned"
_REPORTS = AdmissionExtended | AdmissionStarted
_UNTRACED = "The theatres, nurses or rooms were rearranged to fit other patients"


class OperationCauses:
    """The planner records no causes, so the rules are asked about the promise again."""

    def __init__(self, situation: Situation, plan: Plan) -> None:
        self._situation, self._plan = situation, plan
        self._booked = {each.request: each for each in plan.operations}

    def of(self, promise: Operation) -> Cause:
        if not self._situation.site.surgery:
            return Cause("The site no longer has a surgical unit")
        now, case = self._booked.get(promise.request), self._cases[promise.request]
        if now is None or now.start != promise.start:
            return self._own_trouble(case, promise) or self._given_way(case, promise)
        cause = self._of_the_stay(case, promise, now) or self._of_the_team(promise, now)
        is_rehoused = now.room != promise.room
        cause = cause or self._own_trouble(case, promise)
        cause = cause or (is_rehoused and self._loss_of_beds(promise)) or Cause(_UNTRACED)
        return Cause(". ".join([cause.reason, *self._what_is_new(promise, now)]), cause.event)

    @cached_property
    def _diary(self) -> TheatreDiary:
        return diary_of(self._situation)

    @cached_property
    def _cases(self) -> dict[str, OperationCase]:
        stays = self._plan.ward.admissions if self._plan.ward else ()
        cases = cases_of(self._situation, self._situation.operations.values(), stays)
        return {case.name: case.covering_visits(even_urgent=True) for case in cases}

    @cached_property
    def _promised(self) -> dict[str, Operation]:
        return still_wanted(self._situation, Operation)

    def _own_trouble(self, case: OperationCase, promise: Operation) -> Cause | None:
        """What would have been in its way had nobody else been booked."""
        if case.request.surgeon not in self._diary.surgery.surgeons:
            return Cause(f"The site no longer has the surgeon {case.request.surgeon}")
        found = None if case.is_begun else self._obstacle(self._diary, case, promise)
        return found and self._worded(case, promise, *found)

    def _given_way(self, case: OperationCase, promise: Operation) -> Cause:
        """To those who kept their time, and failing that to those who have a new one."""
        others = [each for each in self._booked.values() if each.request != promise.request]
        kept = self._diary.with_only(filter(self._has_kept_its_start, others))
        if found := self._obstacle(kept, case, promise):
            is_for_beds = found[0] is SURGICAL_BED and not self._is_amended(case, promise)
            cause = self._worded(case, promise, *found)
            return (is_for_beds and not cause.event and self._loss_of_beds(promise)) or cause
        rivals = [
            o for o in others if not self._has_kept_its_start(o) and self._competes(o, promise)
        ]
        if not rivals:
            return self._loss_of_beds(promise) or Cause(_UNTRACED)
        rival = max(rivals, key=lambda o: (bool(o.arrived), self._cases[o.request].weight))
        if rival.arrived:
            event = last_event(self._situation, rival.request, AdmissionStarted)
            return Cause("Room was needed for a patient who is already in hospital", event)
        return Cause(URGENT, last_event(self._situation, rival.request, Request))

    def _obstacle(
        self, diary: TheatreDiary, case: OperationCase, promise: Operation
    ) -> tuple[SurgeryRule, Obstacle] | None:
        start = promise.start
        no_list = TheatreList(promise.theatre, diary.site.day_of(start), start, start, None)
        return obstacle(
            diary, case, diary.calendar.list_at(promise.theatre, start) or no_list, start
        )

    def _worded(
        self, case: OperationCase, promise: Operation, rule: SurgeryRule, found: Obstacle
    ) -> Cause:
        if not found.event and (rule.group is Rule.START or self._is_amended(case, promise)):
            event = last_event(self._situation, promise.request, Request)
            return Cause(f"The request was amended. {found.reason}", event)
        return Cause(*found)

    def _is_amended(self, case: OperationCase, promise: Operation) -> bool:
        asked = case.operation(self._diary.site, promise.theatre, promise.start)
        was, now = ((each.surgeon, each.theatre_end, each.leaves) for each in (promise, asked))
        return was != now

    def _has_kept_its_start(self, operation: Operation) -> bool:
        promise = self._promised.get(operation.request)
        return promise is not None and promise.start == operation.start

    def _competes(self, one: Operation, other: Operation) -> bool:
        diary = self._diary
        is_same_day = diary.site.day_of(one.start) == diary.site.day_of(other.start)
        return is_same_day or not set(diary.nights_of(one)).isdisjoint(diary.nights_of(other))

    def _loss_of_beds(self, promise: Operation) -> Cause | None:
        """A room that closed, or a patient who is in a bed for longer, during its nights."""
        diary, nights = self._diary, self._diary.nights_of(promise)
        calendar = diary.calendar
        for room in sorted(diary.surgery.rooms, key=lambda room: room != promise.room):
            if change := next(filter(None, (calendar.room_closure(room, n) for n in nights)), None):
                when = period_name(diary.site, change.start, change.end)
                cause = public(
                    f"{room_name(room)} is closed {when}", calendar.state.event_of(change)
                )
                return cause if room == promise.room else Cause(cause.knock_on, cause.event)
        for name, other in self._booked.items():
            was = self._promised.get(name)
            gained = set(diary.nights_of(other)) - set(diary.nights_of(was) if was else ())
            if (
                was
                and name != promise.request
                and self._cases[name].is_in_bed
                and gained & {*nights}
            ):
                return Cause(_STAYED, last_event(self._situation, name, _REPORTS))
        return None

    def _of_the_stay(self, case: OperationCase, promise: Operation, now: Operation) -> Cause | None:
        if (promise.surgeon, promise.theatre_end, promise.leaves) == (
            now.surgeon,
            now.theatre_end,
            now.leaves,
        ):
            return None
        situation, track = self._situation, self._situation.tracks[case.name]
        if track.due_out and track.due_out <= situation.now:
            return Cause("No discharge is recorded, so the patient keeps their bed")
        event = last_event(situation, case.name, Request | AdmissionExtended)
        is_extended = event is not None and isinstance(event.fact, AdmissionExtended)
        reason = "The stay was extended" if is_extended else "The request was amended"
        return retraction(situation, case.name) or Cause(reason, event)

    def _of_the_team(self, promise: Operation, now: Operation) -> Cause | None:
        calendar = self._diary.calendar
        for nurse in sorted({*promise.nurses} - {*now.nurses} & calendar.surgery.nurses.keys()):
            if change := calendar.why_off_during(nurse, now.start, now.theatre_end):
                name = calendar.surgery.name_of("nurse", nurse)
                return Cause(f"{name} is off duty", calendar.state.event_of(change))
        return None

    def _what_is_new(self, promise: Operation, now: Operation) -> Iterator[str]:
        surgery = self._diary.surgery
        if now.theatre != promise.theatre:
            yield f"The operation is at the same time, in {theatre_name(now.theatre, 'theatre')}"
        elif new := [surgery.name_of("nurse", n) for n in now.nurses if n not in promise.nurses]:
            yield f"The operation is at the same time, with {listing(new)}"
        if now.room and now.room != promise.room:
            yield f"The bed is in {room_name(now.room, 'room')}"
        if now.leaves != promise.leaves:
            yield f"The patient is to leave on {date_name(now.leaves)}"
