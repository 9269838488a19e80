"""What one message says, as the same events that any other sender would use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import NoReturn

from pydantic import ValidationError

from adapters.errors import InputError, Problem
from adapters.events.cloudevents import Received, parse_events
from adapters.events.data import PatientDetails
from adapters.messages.codes import Codes
from adapters.messages.known import KnownRequest, OpenLog, event_id
from adapters.messages.results import Disposition, MessageResult
from adapters.parsing.fields import MAX_NAME_LENGTH, parse_instant, parse_name, problems_of
from adapters.parsing.json_text import Json
from domain.model.events import Event
from domain.model.life_cycle.standing import Stage

USUAL_NIGHTS = 1


@dataclass(frozen=True)
class _DraftEvent:
    type: str
    data: Json
    time: datetime


class Meaning:
    """Times are ISO 8601 text. Among a request's fields, None clears one and absence keeps it."""

    def __init__(self, codes: Codes, log: OpenLog, said_at: datetime | None) -> None:
        """A sender's clock may be ahead, and nothing happens after it is heard of."""
        self.codes, self.site, self.log = codes, codes.site, log
        self.at = min(said_at or log.arrival, log.arrival)
        self.notes: list[str] = []  # what was left out or assumed, in words that name no patient
        self.subject: str | None = None  # the request that it is about
        self.origins: Mapping[str, str] = {}  # by field of an event, where the message has it
        self._drafts: list[_DraftEvent] = []

    def store(self, source: str, message_id: str) -> MessageResult:
        if events := self._events(source, message_id):
            self.log.append(events)
        otherwise = Disposition.IGNORED if self.notes else Disposition.REPEAT
        disposition = Disposition.STORED if events else otherwise
        return MessageResult(disposition, events, self.notes, request=self.subject)

    def refused(self, error: InputError, patient: str | None) -> MessageResult:
        return MessageResult(Disposition.REFUSED, (), (), error.problems, self.subject, patient)

    def _events(self, source: str, message_id: str) -> list[Received]:
        """Checked like any others, with each fault named by its place in the message."""
        documents = (
            {"specversion": "1.0", "source": source, "id": event_id(message_id, number)}
            | {"type": f"wardplan.{each.type}", "time": each.time.isoformat(), "data": each.data}
            for number, each in enumerate(self._drafts, 1)
        )
        try:
            return parse_events((("", each) for each in documents), self.site, self.log.arrival)
        except InputError as error:
            raise InputError(dict.fromkeys(map(self._placed, error.problems))) from None

    def refuse(self, field: str, cause: str) -> NoReturn:
        raise InputError([self._placed(Problem("", field, cause))])

    def name(self, field: str, text: str) -> str:
        try:
            return parse_name(text)
        except ValueError as error:
            self.refuse(field, str(error) if text.strip() else "is required")

    def about(self, *names: str) -> KnownRequest | None:
        """Choose the request: the first of these that is known, or else the first."""
        stated = [self.name("request", name) for name in [*filter(None, names)] or [""]]
        for name in dict.fromkeys(stated):
            if known := self.log.request(name):
                self.subject = name
                return known
        self.subject = stated[0]
        return None

    def update_patient(self, patient: str, details: Mapping[str, str]) -> None:
        """One bad detail must not cost the rest, or the admission that they came with."""
        data = {"patient": self.name("patient", patient), **details}
        try:
            PatientDetails.model_validate(data)
        except ValidationError as error:
            for problem in problems_of(error):
                del data[problem.field]
                self.notes.append(f"Left out {self._placed(problem)}")
        self._add("patient.updated", data)

    def merge_patient(self, patient: str, into: str) -> None:
        if (patient := self.name("merged", patient)) != into:
            self._add("patient.merged", {"patient": patient, "into": into})

    def request_stay(self, known: KnownRequest | None, fields: Json) -> None:
        usual = {"priority": self.codes.lowest} | (
            {} if fields.get("services") else {"nights": USUAL_NIGHTS}
        )
        data = (known.data if known and known.is_stay else usual) | fields
        if data.get("nights") is None and not (data.get("services") or data.get("min_blocks")):
            data["nights"] = USUAL_NIGHTS
        self._add(_asking_as(known), data | {"request": self.subject})

    def request_visit(self, known: KnownRequest | None, fields: Json, kinds: Sequence[str]) -> None:
        assert self.site.clinic
        data = known.data if known and not known.is_stay else {"priority": self.codes.lowest}
        data = data | fields | {"request": self.subject}
        offered = self.site.clinic.specialties[data["specialty"]].minutes
        choices = self.codes.kind(data["specialty"], kinds), data.get("kind"), "first", *offered
        data["kind"] = next(kind for kind in choices if kind in offered)
        self._add("course.requested" if data.get("count") else "visit.requested", data)

    def admit(self, known: KnownRequest | None, when: str | None, fields: Json) -> None:
        """The fields serve if nobody asked for the stay, or asked for it for someone else."""
        at, patient = self._moment(when), fields["patient"]
        if not (known and known.is_stay):
            data = {"priority": self.codes.highest, "nights": USUAL_NIGHTS} | fields
            since = max(at, known.events[-1].time) if known else at
            self._add("admission.requested", data | {"request": self.subject}, since)
        elif self.log.present_id(patient) != self.log.present_id(known.data["patient"]):
            self._amend(known, {"patient": patient})
        self._add("admission.started", {"request": self.subject}, at)

    def discharge(self, known: KnownRequest | None, when: str | None) -> None:
        at = self._moment(when)
        arrivals = [each.time for each in self._drafts if each.type == "admission.started"]
        arrivals += known.standing.attending.arrivals if known else ()
        if when and _is_a_date(when):  # which does not say that they left before they came
            at = max([at, *(t for t in arrivals if self.site.day_of(t) == self.site.day_of(at))])
        kind = "visit.completed" if known and not known.is_stay else "admission.ended"
        self._add(kind, {"request": self.subject}, at)

    def cancel(self) -> None:
        self._add("request.cancelled", {"request": self.subject})

    def miss(self, known: KnownRequest | None, number: str | None) -> None:
        if known and known.is_stay:
            self._add("admission.missed", {"request": self.subject})
        else:
            of_a_course = {"number": number} if known and known.is_course else {}
            self._add("visit.missed", {"request": self.subject, **of_a_course})

    def take_back_admission(self, known: KnownRequest | None) -> None:
        """A stay that only its admission asked for goes with it."""
        requests = known.requests if known and known.came_unasked else []
        self._retract([*(known.arrivals if known else ()), *requests], "admission")

    def take_back_discharge(self, known: KnownRequest | None) -> None:
        self._retract(known.departures if known else [], "discharge")

    def order(self, known: KnownRequest | None, tests: Mapping[str, bool]) -> None:
        """Add the tests that are wanted, and withdraw the others."""
        if not (known and known.is_stay) or known.is_operation:
            self.refuse("request", "is not a stay that was requested. Send its pre-admission first")
        if known.is_over:
            if any(tests.values()):
                self.refuse("request", "is a stay that is over, so it can have no more tests")
            self.notes.append("The stay is over")
            return
        services = dict.fromkeys(known.data.get("services", ()), True) | dict(tests)
        fields: Json = {"services": [name for name, is_wanted in services.items() if is_wanted]}
        if not fields["services"]:
            fields["nights"] = known.data.get("nights", 0)
        self._amend(known, fields)

    def _amend(self, known: KnownRequest, fields: Json) -> None:
        """It outranks the request that it builds on, but does not ask again after an ending."""
        asked = known.requests[-1].time
        is_open = known.stage in (Stage.LISTED, Stage.ARRIVED) and not known.has_elapsed
        at = max(self.at, asked) if is_open else asked
        self._add(_asking_as(known), known.data | fields, at)

    def _retract(self, events: Sequence[Event], what: str) -> None:
        # With nothing to take back it is stored all the same, so that staff see it as unmatched.
        nothing = "/unknown", f"the {what} of {self.subject}"[:MAX_NAME_LENGTH]
        for source, name in [event.identity for event in events] or [nothing]:
            self._add("event.retracted", {"event_source": source, "event_id": name})

    def _moment(self, when: str | None) -> datetime:
        if not when or when == self.site.day_of(self.at).isoformat():
            return self.at
        try:
            return parse_instant(when, self.site.zone)
        except ValueError as error:
            self.refuse("time", str(error))

    def _add(self, kind: str, data: Json, at: datetime | None = None) -> None:
        self._drafts.append(_DraftEvent(kind, data, at or self.at))

    def _placed(self, problem: Problem) -> Problem:
        field = problem.field.removeprefix("data.").partition("[")[0]
        return replace(problem, field=self.origins.get(field, field))


def _asking_as(known: KnownRequest | None) -> str:
    return "operation.requested" if known and known.is_operation else "admission.requested"


def _is_a_date(when: str) -> bool:
    return len(when) == len(date.min.isoformat())
