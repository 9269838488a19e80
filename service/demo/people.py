"""The sample's patients, who are plainly made up, and what two of them say on the phone."""

from collections.abc import Iterable
from datetime import time, timedelta

from adapters.parsing.json_text import Json
from domain.model.plan import Plan
from domain.model.site import Site
from service.demo.sample import event

_WOMEN = ("Ada", "Cleo", "Edda", "Gia", "Ines", "Kit")
_GIVEN = ("Ada", "Ben", "Cleo", "Dev", "Edda", "Finn", "Gia", "Hugo", "Ines", "Jon", "Kit")
_FAMILY = ("Sample", "Example", "Specimen", "Madeup", "Pretend")
_PHONES = "+44 7700 900{:03}"  # a range that the United Kingdom keeps for fiction

TRAVELLER, CHOOSER = "r10", "v13"
_AWAY = timedelta(weeks=2)


class Register:
    """Gives each patient a name of their own."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}

    def with_details(self, events: Iterable[Json]) -> list[Json]:
        """The events, and the details of the patients whom they are the first to name."""
        events = list(events)
        patients = dict.fromkeys(each["data"].get("patient") for each in events)
        return events + [self._enter(new) for new in patients if new and new not in self.names]

    def _enter(self, patient: str) -> Json:
        number = len(self.names)
        given = _GIVEN[number % len(_GIVEN)]
        self.names[patient] = f"{given} {_FAMILY[number % len(_FAMILY)]}"
        details = {
            "patient": patient,
            "name": self.names[patient],
            "sex": "female" if given in _WOMEN else "male",
            "phone": _PHONES.format(number + 1),
        }
        return event(f"details-{patient}", "patient.updated", details)


def absence(site: Site, plan: Plan) -> Json:
    """A patient is away for two weeks from the day of their stay."""
    stay = plan.bookings[TRAVELLER]
    day = site.day_of(stay.start)
    data = {"patient": stay.patient, "from": str(day), "to": str(day + _AWAY)}
    return event("absence", "patient.unavailable", data)


def choice(site: Site, plan: Plan) -> Json:
    """Another would rather come a week later, at 11."""
    day = site.day_of(plan.bookings[CHOOSER].start) + timedelta(weeks=1)
    data = {"request": CHOOSER, "start": site.at(day, time(11)).isoformat()}
    return event("choice", "request.booked", data)
