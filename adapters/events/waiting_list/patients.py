"""What a list says of its patients. A detail that cannot be read keeps nobody from a booking."""

from datetime import datetime
from typing import Any

from pydantic import ValidationError

from adapters.errors import Problem
from adapters.events.cloudevents import Received, parse_events
from adapters.events.data import PatientDetails
from adapters.events.details import MAX_PARAGRAPH
from adapters.events.waiting_list.names import key
from adapters.events.waiting_list.notes import some
from adapters.events.waiting_list.rows import imported_event
from adapters.parsing.fields import problems_of
from adapters.parsing.json_text import Json
from domain.model.site import Site


class PatientList:
    def __init__(self, site: Site, received: datetime) -> None:
        self._site, self._received = site, received
        self._patients: dict[str, tuple[str, dict[str, str]]] = {}  # first place, and details
        self._unread: list[Problem] = []
        self._clashes: list[str] = []

    def add(self, place: str, patient: str, given: Json, faults: dict[str, str]) -> None:
        self._unread += (Problem(place, field, cause) for field, cause in faults.items())
        if not given:
            return
        first_place, known = self._patients.setdefault(patient, (place, {}))
        for field, value in self._readable(place, {"patient": patient, **given}).items():
            earlier = known.setdefault(field, value)
            if field == "notes" and len(earlier) + len(value) < MAX_PARAGRAPH:
                known[field] = earlier if value in earlier else f"{earlier}\n{value}"
            elif key(earlier) != key(value):
                self._clashes.append(f"{field} in {first_place} and {place}")

    def events(self) -> list[Received]:
        items = [
            (place, imported_event(f"{place}, patient", "patient.updated", {"patient": who, **own}))
            for who, (place, own) in self._patients.items()
            if own
        ]
        return parse_events(items, self._site, self._received)

    def notes(self) -> list[str]:
        notes = []
        if unread := [str(problem) for problem in self._unread]:
            notes.append(f"Details that could not be read are left out: {some(unread, '; ')}.")
        if self._clashes:
            clashes = some(self._clashes, "; ")
            notes.append(f"Rows disagree about one patient, and the first is used: {clashes}.")
        return notes

    def _readable(self, place: str, data: Json) -> dict[str, Any]:
        try:
            details = PatientDetails.model_validate(data)
        except ValidationError as error:
            self._unread += (problems := problems_of(error, place))
            unread = {problem.field for problem in problems}
            details = PatientDetails.model_validate({f: data[f] for f in data.keys() - unread})
        return {field: value for field, value in details if value and field != "patient"}
