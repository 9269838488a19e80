"""A waiting list, one request a row, as the events that would have asked for the same."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from adapters.errors import InputError, Problem, quoted
from adapters.events.cloudevents import Received, parse_events
from adapters.events.data import MAX_SERVICES, AdmissionRequest, VisitRequest, misspelt
from adapters.parsing.dates import DateColumn
from adapters.parsing.fields import parse_instant
from adapters.parsing.json_text import Json
from adapters.parsing.tables import HEADER_ROWS, Row, Table, read_tables
from domain.model.site import Site

SOURCE = "/wardplan/imports"

_FIELDS = (AdmissionRequest.keys | VisitRequest.keys) - {"if_version", "times"}
_STAY_FIELDS = ("services", "nights", "min_blocks")
_REQUIRED = ("request", "patient", "priority")
_ADMITTED = "admitted"
_DATES = ("not_before", "due", "listed", _ADMITTED)
_SYNONYMS = {
    "requestid": "request",
    "patientid": "patient",
    "service": "services",
    "speciality": "specialty",
    "duedate": "due",
}
_SEPARATORS = re.compile(r"[,;|\n/+]")
_DECIMAL = re.compile(r"\d+[.,]\d{1,2}|\d([.,]\d+)?[eE][+-]?\d{1,2}")  # 2,000 may be thousands
_SPOILT_ID = re.compile(r"\d[.,]\d+E\+\d+|#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|#+)")


class BadRowsError(InputError):
    """Lists every problem, so that a list can be put right in one go."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        found = list(problems)
        super().__init__(found)
        self.problems, self.truncated = found, False


@dataclass(frozen=True)
class WaitingList:
    requests: list[Received]
    notes: list[str]
    admitted: Mapping[str, datetime]  # by the subject of its request; only a history has any


def parse_waiting_list(
    data: bytes, site: Site, received: datetime, *, is_history: bool = False
) -> WaitingList:
    """Every row's request, or none. A history may also say when each patient was admitted."""
    tables, notes = read_tables(data, _rating, site.code_page)
    if not tables:
        raise InputError(
            f"has no header in its first {HEADER_ROWS} rows; "
            "a waiting list names the columns request, patient and priority"
        )
    firsts: dict[str, tuple[Row, Received]] = {}
    admitted: dict[str, datetime] = {}
    problems: list[Problem] = []
    for table in tables:
        reader = _RowReader(table, site, received, _HISTORY_HEADINGS if is_history else _HEADINGS)
        if reader.ignored:
            notes.append(f"Columns not read: {', '.join(map(quoted, reader.ignored))}.")
        for row in table.rows:
            try:
                item = reader.request(row)
                if arrival := reader.admitted(row):
                    admitted[item.event.subject] = arrival
            except InputError as error:
                problems += error.problems
                continue
            first_row, first = firsts.setdefault(item.event.subject, (row, item))
            if first.event.fact != item.event.fact:
                cause = f"is also in {first_row.place}, with other details"
                problems.append(Problem(row.place, "request", cause))
    if problems:
        raise BadRowsError(problems)
    if repeats := sum(len(table.rows) for table in tables) - len(firsts):
        notes.append(f"Rows that repeat an earlier one and were read once: {repeats:,}.")
    return WaitingList([item for _, item in firsts.values()], notes, admitted)


@lru_cache(maxsize=4096)
def _key(name: str) -> str:
    """A name without its case, accents, spacing or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name[:400]).casefold()))


_HEADINGS = {_key(field): field for field in _FIELDS} | _SYNONYMS
_HISTORY_HEADINGS = _HEADINGS | {_ADMITTED: _ADMITTED}


def _rating(cells: Sequence[str]) -> int:
    return int(len({_HEADINGS.get(_key(cell)) for cell in cells} - {None}) >= 3)


class _Names:
    """The site's ids, found however they are typed, unless two could be meant."""

    def __init__(self, spellings: Iterable[tuple[str, str]]) -> None:
        self._ids: dict[str, set[str]] = {}
        self._exact = set()
        for spelling, meant in spellings:
            self._ids.setdefault(_key(spelling), set()).add(meant)
            self._exact.add(meant)

    def find(self, typed: str) -> str | None:
        if typed in self._exact:
            return typed
        found = self._ids.get(_key(typed), set())
        return next(iter(found)) if len(found) == 1 else None


class _RowReader:
    def __init__(
        self, table: Table, site: Site, received: datetime, headings: Mapping[str, str]
    ) -> None:
        self._site, self._received = site, received
        self._width = len(table.header.cells)
        self._columns, self.ignored = _columns(table.header, headings)
        self._dates = {
            field: DateColumn(
                (self._cells(row).get(field, "") for row in table.rows), site.date_order
            )
            for field in _DATES
        }
        services = site.ward.services if site.ward else {}
        specialties = site.clinic.specialties if site.clinic else {}
        self._services = _Names(
            (spelling, name) for name, each in services.items() for spelling in (name, each.name)
        )
        self._names = {
            field: _Names((name, name) for name in names)
            for field, names in (("priority", site.priorities), ("specialty", specialties))
        }
        self._kinds = {
            name: _Names((kind, kind) for kind in specialty.minutes)
            for name, specialty in specialties.items()
        }

    def request(self, row: Row) -> Received:
        if any(row.cells[self._width :]):
            cause = "has more cells than the header; put a list of services in quotation marks"
            raise InputError([Problem(row.place, "", cause)])
        cells = self._cells(row)
        cells.pop(_ADMITTED, None)
        has_stays = not self._columns.keys().isdisjoint(_STAY_FIELDS)
        is_visit = "specialty" in cells or "kind" in cells or not has_stays
        data: Json = {}
        faults: dict[str, str] = {}
        for field, cell in cells.items():
            try:
                data[field] = self._value(field, cell)
            except ValueError as error:
                faults[field] = str(error)
        if "kind" in data and (kinds := self._kinds.get(data.get("specialty", ""))):
            data["kind"] = kinds.find(data["kind"]) or data["kind"]
        if is_visit and "services" in data:
            faults["services"] = "a row has services or a specialty and kind, not both"
        if is_visit and data.get("nights") not in (None, "0", 0):
            faults["nights"] = "a row has nights or a specialty and kind, not both"
        problems = [Problem(row.place, field, cause) for field, cause in faults.items()]
        event = {
            "specversion": "1.0",
            "id": row.place,
            "source": SOURCE,
            "type": f"wardplan.{'visit' if is_visit else 'admission'}.requested",
            "data": data,
        }
        try:
            (item,) = parse_events([(row.place, event)], self._site, self._received)
        except InputError as error:
            by_nights = "nights" in self._columns and "services" not in self._columns
            for problem in error.problems:
                column, cause = problem.field.removeprefix("data.").partition("[")[0], problem.cause
                if column == "services" and by_nights and "nights" not in cells:
                    column, cause = "nights", "is required"
                if column not in faults:
                    problems.append(Problem(row.place, column, cause))
        if problems:
            raise InputError(problems)
        return item

    def admitted(self, row: Row) -> datetime | None:
        if not (cell := self._cells(row).get(_ADMITTED)):
            return None
        try:
            return parse_instant(self._dates[_ADMITTED].iso(cell), self._site.zone)
        except ValueError as error:
            raise InputError([Problem(row.place, _ADMITTED, str(error))]) from None

    def _cells(self, row: Row) -> dict[str, str]:
        cells = row.cells
        return {f: cells[at] for f, at in self._columns.items() if at < len(cells) and cells[at]}

    def _value(self, field: str, cell: str) -> object:
        if field in self._dates:
            return self._dates[field].iso(cell)
        if field in self._names:
            return self._names[field].find(cell) or cell
        if field == "services":
            return list(self._listed_services(cell))
        if field in ("min_blocks", "nights"):
            digits = unicodedata.normalize("NFKC", cell)
            return float(digits.replace(",", ".")) if _DECIMAL.fullmatch(digits) else digits
        if _SPOILT_ID.fullmatch(cell):
            raise ValueError("holds a spreadsheet's error or rounded number; format it as text")
        return cell

    def _listed_services(self, cell: str) -> Iterator[str]:
        parts = [part for each in _SEPARATORS.split(cell) if (part := each.strip(" \t[]\"'"))]
        if len(parts) > 4 * MAX_SERVICES:
            raise ValueError(f"must have at most {MAX_SERVICES} items")
        while parts:
            # A name may hold separators itself, as "Ear, nose and throat" does.
            for length in range(min(len(parts), 4), 0, -1):
                if found := self._services.find(" ".join(parts[:length])):
                    yield found
                    break
            else:
                words = [self._services.find(word) for word in parts[0].split()]
                yield from filter(None, words) if all(words) else parts[:1]
            del parts[:length]


def _columns(header: Row, headings: Mapping[str, str]) -> tuple[dict[str, int], list[str]]:
    """Where each field stands, and the headings that name none."""
    columns: dict[str, int] = {}
    ignored, problems = [], []
    for at, heading in enumerate(header.cells):
        if field := headings.get(_key(heading)):
            if columns.setdefault(field, at) != at:
                problems.append(Problem(header.place, field, "heads two columns"))
        elif heading:
            ignored.append(heading)
    for heading in ignored:
        # Left out, a misspelt "not before" would book patients too soon without a word.
        bare = re.sub(r"\(.*\)", "", heading[:100]).strip()
        if meant := misspelt(bare, _FIELDS - columns.keys(), cutoff=0.8):
            cause = f"unknown column {quoted(heading)}; did you mean {quoted(meant)}?"
            problems.append(Problem(header.place, "", cause))
    needed: tuple[str, ...] = ("specialty", "kind") if "specialty" in columns else ()
    if not needed and columns.keys().isdisjoint(_STAY_FIELDS):
        needed = ("services",)
    problems += [
        Problem(header.place, field, "this column is missing")
        for field in (*_REQUIRED, *needed)
        if field not in columns
    ]
    if problems:
        raise InputError(problems)
    return columns, ignored
