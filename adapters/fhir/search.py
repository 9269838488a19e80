"""The search for appointments, and the statement of what this server can do."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from importlib.metadata import version
from urllib.parse import urlencode
from uuid import UUID

from adapters.errors import InputError, Problem, quoted, unknown
from adapters.exports.appointments import AppointmentBook, CalendarEntry
from adapters.exports.fhir import to_appointment
from adapters.fhir.outcomes import MEDIA_TYPE
from adapters.parsing.fields import parse_instant, parse_name
from adapters.parsing.json_text import Json
from domain.model.site import Site

USUAL_PAGE, LARGEST_PAGE, MAX_VALUES = 100, 1_000, 100
_PATIENT = ("patient", "patient:Patient", "patient:identifier", "patient.identifier")
_PARAMETERS = (*_PATIENT, "date", "_count", "_after", "_format")

# Each compares a start with the range that the stated date or time covers.
_PREFIXES: dict[str, Callable[[datetime, datetime, datetime], bool]] = {
    "eq": lambda start, since, until: since <= start < until,
    "ne": lambda start, since, until: not since <= start < until,
    "lt": lambda start, since, _: start < since,
    "eb": lambda start, since, _: start < since,
    "le": lambda start, _, until: start < until,
    "gt": lambda start, _, until: start >= until,
    "sa": lambda start, _, until: start >= until,
    "ge": lambda start, since, _: start >= since,
}
Test = Callable[[CalendarEntry], bool]


@dataclass
class AppointmentSearch:
    """Every parameter must hold, and any one of the values between its commas."""

    parameters: Sequence[tuple[str, str]]
    tests: list[list[Test]] = field(default_factory=list)
    count: int = USUAL_PAGE
    after: tuple[datetime, UUID] | None = None  # not an offset, which a new plan would shift

    @classmethod
    def of(
        cls, parameters: Sequence[tuple[str, str]], site: Site, present_id: Callable[[str], str]
    ) -> "AppointmentSearch":
        if sum(value.count(",") + 1 for _, value in parameters) > MAX_VALUES:
            raise InputError(f"the search is over the limit of {MAX_VALUES} values")
        search = cls(parameters)
        for name, value in parameters:
            try:
                search._read(name, value, site, present_id)
            except (ValueError, OverflowError) as error:
                raise InputError([Problem("query", name[:60], str(error))]) from None
        return search

    def _read(self, name: str, value: str, site: Site, present_id: Callable[[str], str]) -> None:
        values = [each.replace("\\,", ",") for each in re.split(r"(?<!\\),", value)]
        if name in _PATIENT:
            ids = (re.sub(r"^(.*/)?Patient/|^[^|]*\|", "", each) for each in values)
            patients = {present_id(parse_name(each)) for each in ids}
            self.tests.append([lambda entry: entry.patient in patients])
        elif name == "date":
            self.tests.append([_date_test(each, site) for each in values])
        elif name == "_count":
            if not (value.isascii() and value.isdigit()):
                raise ValueError("must be a whole number")
            self.count = min(int(value[:9]), LARGEST_PAGE)
        elif name == "_after":
            if not (found := re.fullmatch(r"(\d{1,11})_([0-9a-f]{32})", value)):
                raise ValueError("must be as a link to the next page gave it")
            self.after = datetime.fromtimestamp(int(found[1]), UTC), UUID(found[2])
        elif name != "_format":  # ignoring a filter would give out more than was asked for
            raise ValueError(unknown("parameter", name, _PARAMETERS))
        elif "json" not in value:
            raise ValueError("only JSON is served")

    def page(self, book: AppointmentBook, base: str) -> Json:
        found = [e for e in book.appointments() if all(any(t(e) for t in ts) for ts in self.tests)]
        found.sort(key=_position)
        left = [each for each in found if not self.after or _position(each) > self.after]
        page, url = left[: self.count], f"{base}/Appointment"
        links = [{"relation": "self", "url": _with_query(url, self.parameters)}]
        if page and len(left) > len(page):
            after = "_after", f"{int(page[-1].start.timestamp())}_{page[-1].id.hex}"
            kept = [each for each in self.parameters if each[0] != "_after"]
            links.append({"relation": "next", "url": _with_query(url, [*kept, after])})
        entries = [
            {
                "fullUrl": f"{url}/{each.id}",
                "resource": served(book, each),
                "search": {"mode": "match"},
            }
            for each in page
        ]
        bundle = {"resourceType": "Bundle", "type": "searchset", "total": len(found), "link": links}
        return bundle | ({"entry": entries} if entries else {})


def served(book: AppointmentBook, entry: CalendarEntry) -> Json:
    return to_appointment(book, entry, is_served=True)


def _position(entry: CalendarEntry) -> tuple[datetime, UUID]:
    return entry.start.replace(microsecond=0), entry.id


def _with_query(url: str, parameters: Iterable[tuple[str, str]]) -> str:
    return f"{url}?{urlencode(list(parameters))}".removesuffix("?")


def _date_test(value: str, site: Site) -> Test:
    prefix, text = (value[:2], value[2:]) if value[:2].isalpha() else ("eq", value)
    if prefix not in _PREFIXES:
        raise ValueError(unknown("prefix", prefix, _PREFIXES))
    since, until = _range(text.replace(" ", "+"), site)  # an offset's plus, left unescaped
    return lambda entry: _PREFIXES[prefix](entry.start, since, until)


def _range(text: str, site: Site) -> tuple[datetime, datetime]:
    if "T" in text:
        has_seconds = re.search(r"T\d\d:\d\d:\d\d", text)
        since = parse_instant(text, site.zone)
        return since, since + timedelta(seconds=1 if has_seconds else 60)
    if not (found := re.fullmatch(r"(\d{4})(?:-(\d\d)(?:-(\d\d))?)?", text)):
        raise ValueError(f"{quoted(text)} is not a date such as 2027, 2027-03 or 2027-03-01")
    year, month, day = (int(each or 1) for each in found.groups())
    first = date(year, month, day)
    if found[3]:
        after = first + timedelta(1)
    else:
        after = date(year, month + 1, 1) if found[2] and month < 12 else date(year + 1, 1, 1)
    return site.at(first, time()), site.at(after, time())


def capability_statement(site: Site, base: str, started: datetime, needs_token: bool) -> Json:
    searches = {"patient": "reference", "date": "date"}
    appointments = {
        "type": "Appointment",
        "interaction": [{"code": "read"}, {"code": "search-type"}],
        "searchParam": [{"name": name, "type": kind} for name, kind in searches.items()],
    }
    intake = (
        "POST a Patient, an Encounter, a ServiceRequest or a Bundle of them to the base. "
        "They become events, and cannot be read back."
    )
    access = "A bearer token. POST needs one that may write." if needs_token else "Loopback only."
    return {
        "resourceType": "CapabilityStatement",
        "status": "active",
        "date": started.isoformat(timespec="seconds"),
        "kind": "instance",
        "software": {"name": "wardplan", "version": version("wardplan")},
        "implementation": {"description": f"wardplan at {site.id}", "url": base},
        "fhirVersion": "4.0.1",
        "format": [MEDIA_TYPE, "json"],
        "rest": [
            {
                "mode": "server",
                "documentation": intake,
                "security": {"description": access},
                "resource": [appointments],
                "interaction": [{"code": "transaction"}, {"code": "batch"}],
            }
        ],
    }
