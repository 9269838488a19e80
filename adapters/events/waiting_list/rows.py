"""One row as the event that asks for the same."""

import json
import re
import unicodedata
from datetime import datetime
from hashlib import sha256

from adapters.errors import InputError, Problem
from adapters.events.cloudevents import Received, parse_events
from adapters.events.waiting_list.columns import Positions
from adapters.events.waiting_list.layout import (
    ADMITTED,
    DETAIL_FIELDS,
    REQUEST_FIELDS,
    STAY_FIELDS,
    Layout,
)
from adapters.events.waiting_list.times import parse_times
from adapters.events.waiting_list.words import Vocabulary
from adapters.parsing.cells import Formatted, UnsavedFormula
from adapters.parsing.dates import DateColumn
from adapters.parsing.fields import parse_instant
from adapters.parsing.json_text import Json
from adapters.parsing.tables import Row, Table
from domain.model.site import Site

SOURCE = "/wardplan/imports"

_DATES = ("not_before", "due", "listed", "born", ADMITTED)
_COUNTS = (
    "min_blocks",
    "nights",
    "minutes",
    "gap_days",
    "count",
    "every_days",
    "workload",
    "skill",
)
_ZERO, _ONE = ("0", 0), ("1", 1)
_LISTS = ("services", "times")
_DECIMAL = re.compile(r"\d+[.,]\d{1,2}|\d([.,]\d+)?[eE][+-]?\d{1,2}")  # 2,000 may be thousands
_SPOILT = re.compile(r"\d[.,]\d+E\+\d+|#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|#+)")
_COUNTED = r"(rows?|records?|patients?|requests?|referrals?|cases?|entries|waiting|count)"
_TOTAL = re.compile(  # a whole cell, since "Total hip replacement" is none
    rf"\W*(((grand |sub[ -]?)?totals?|sum|count|number)( (number|no\.?|of|on|list|{_COUNTED}))*"
    rf"|.* (sub)?total|totals? for .*|[\d,.]+ {_COUNTED}( selected| found| listed)?"
    r"|(printed|generated|end of)\b.*|page \d+( of)?)"
    rf"[\d\W]{{0,40}}{_COUNTED}?",
    re.IGNORECASE,
)
_LONGEST_LABEL = 200
_FIGURE = re.compile(r"[\d\W]*")


def imported_event(place: str, kind: str, data: Json) -> Json:
    envelope = {"specversion": "1.0", "id": place, "source": SOURCE, "type": f"wardplan.{kind}"}
    return {**envelope, "data": data}


def is_total(row: Row, columns: Positions) -> bool:
    """Whether it begins with a label such as "Total", and no column that is read says more."""

    def is_label(cell: str) -> bool:
        return len(cell) <= _LONGEST_LABEL and _TOTAL.fullmatch(cell) is not None

    read = (row.cells[at] for places in columns.values() for at in places if at < len(row.cells))
    return is_label(next(filter(None, row.cells), "")) and all(
        isinstance(cell, UnsavedFormula) or _FIGURE.fullmatch(cell) or is_label(cell)
        for cell in read
    )


def cell_text(row: Row, field: str, columns: Positions, words: Vocabulary) -> str:
    """A field's cells, in our words and joined."""
    cells = [row.cells[at] for at in columns.get(field, ()) if at < len(row.cells)]
    if field in _DATES or field in _COUNTS:
        cells = [cell.plain if isinstance(cell, Formatted) else cell for cell in cells]
    if field in _DATES and cells[1:]:  # a day, and then its time
        cells[0] = cells[0].removesuffix("T00:00:00")
    texts = (words.translated(field, cell) for cell in cells if cell)
    return ("; " if field in _LISTS else " ").join(filter(None, texts))


class RowReader:
    def __init__(
        self, table: Table, columns: Positions, layout: Layout, site: Site, received: datetime
    ) -> None:
        self._site, self._received = site, received
        self._width = len(table.header.cells)
        self.columns = columns
        self._words = Vocabulary(site, layout.values)
        self._dates = {
            field: DateColumn(
                (self._text(row, field) for row in table.rows), layout.date_order, table.epoch
            )
            for field in _DATES
            if field in columns
        }
        self.has_ids = "request" in columns

    def request(self, row: Row) -> Received:
        self._refuse_unreadable(row)
        data, faults = self._values(row, REQUEST_FIELDS)
        kind = f"{self._kind(data, faults)}.requested"
        if self.has_ids:
            return self._checked(row, kind, data, faults)
        draft = self._checked(row, kind, {**data, "request": "derived"}, faults)
        return self._checked(row, kind, {**data, "request": _derived_id(draft)}, faults)

    def _kind(self, data: Json, faults: dict[str, str]) -> str:
        given = data.keys() | faults.keys()
        is_bare = given.isdisjoint(["services", "specialty", "kind", "min_blocks"])
        if "surgeon" in given or ("surgeon" in self.columns and is_bare and not self._site.ward):
            return _operation(data, faults)
        has_stays = not self.columns.keys().isdisjoint(STAY_FIELDS)
        is_visit = "specialty" in given or "kind" in given or not has_stays
        if "kind" in data:
            data["kind"] = self._words.kind(data.get("specialty", ""), data["kind"])
        if is_visit and data.get("services"):
            faults["services"] = "a row has services or a specialty and kind, not both"
        if is_visit and data.get("nights") not in (None, "0", 0):
            faults["nights"] = "a row has nights or a specialty and kind, not both"
        if is_visit and data.pop("isolation", False):
            faults["isolation"] = "is only for a stay, and this row asks for a visit"
        return _visit_or_course(data, faults) if is_visit else _stay(data, faults)

    def details(self, row: Row) -> tuple[Json, dict[str, str]]:
        """What the row says of its patient, and the cause for each field that cannot be read."""
        return self._values(row, DETAIL_FIELDS)

    def admitted(self, row: Row) -> datetime | None:
        if not (cell := self._text(row, ADMITTED)):
            return None
        try:
            return parse_instant(self._dates[ADMITTED].iso(cell), self._site.zone)
        except ValueError as error:
            raise InputError([Problem(row.place, ADMITTED, str(error))]) from None

    def _refuse_unreadable(self, row: Row) -> None:
        if any(row.cells[self._width :]):
            cause = "has more cells than the header; put a list of services in quotation marks"
            raise InputError([Problem(row.place, "", cause)])
        advice = "open the file in a spreadsheet program and save it again"
        if unsaved := [
            Problem(row.place, field, f"cell {cell} is a formula with no saved value; {advice}")
            for field, places in self.columns.items()
            for at in places
            if at < len(row.cells) and isinstance(cell := row.cells[at], UnsavedFormula)
        ]:
            raise InputError(unsaved)

    def _checked(self, row: Row, kind: str, data: Json, faults: dict[str, str]) -> Received:
        problems = [Problem(row.place, field, cause) for field, cause in faults.items()]
        event = imported_event(row.place, kind, data)
        try:
            (item,) = parse_events([(row.place, event)], self._site, self._received)
        except InputError as error:
            by_nights = "nights" in self.columns and "services" not in self.columns
            for problem in error.problems:
                column, cause = problem.field.removeprefix("data.").partition("[")[0], problem.cause
                if column == "services" and by_nights and "nights" not in data:
                    column, cause = "nights", "is required"
                if column not in faults:
                    problems.append(Problem(row.place, column, cause))
        if problems:
            raise InputError(problems)
        return item

    def _text(self, row: Row, field: str) -> str:
        return cell_text(row, field, self.columns, self._words)

    def _values(self, row: Row, fields: tuple[str, ...]) -> tuple[Json, dict[str, str]]:
        data, faults = {}, {}
        for field in fields:
            try:
                if field in self.columns and (text := self._text(row, field)):
                    data[field] = self._value(field, text)
            except ValueError as error:
                faults[field] = str(error)
        return data, faults

    def _value(self, field: str, text: str) -> object:
        if field == "born":
            return self._dates[field].birthday(text, self._received.date())
        if field in _DATES:
            return self._dates[field].iso(text)
        if field in ("priority", "specialty", "clinician", "surgeon", "sex"):
            return self._words.word(field, text)
        if field == "isolation":
            return self._is_yes(field, text)
        if field == "services":
            return self._words.services(text)
        if field == "times":
            return parse_times(text)
        if field in _COUNTS:
            digits = unicodedata.normalize("NFKC", text)
            return float(digits.replace(",", ".")) if _DECIMAL.fullmatch(digits) else digits
        if _SPOILT.fullmatch(text):
            raise ValueError("holds a spreadsheet's error or rounded number; format it as text")
        return text

    def _is_yes(self, field: str, text: str) -> bool:
        if (word := self._words.word(field, text)) not in ("yes", "no"):
            raise ValueError("must be yes or no")  # it may name an infection, so it is not quoted
        return word == "yes"


def _visit_or_course(data: Json, faults: dict[str, str]) -> str:
    """It leaves out the fillers that a list has in the rows to which a column does not apply."""
    if not data.get("clinician"):
        data.pop("clinician", None)
    if "follows" not in data and data.get("gap_days") in _ZERO:
        del data["gap_days"]
    if data.get("count") in _ONE:
        del data["count"]
        data.pop("every_days", None)
    elif "count" not in data and data.pop("every_days", 0) not in _ZERO:
        faults.setdefault("count", "is required, since every_days is given")
    return "course" if "count" in data else "visit"


def _operation(data: Json, faults: dict[str, str]) -> str:
    """A surgical list often names a specialty too, which says nothing that the surgeon does not."""
    for field in ("services", "kind", "follows", "isolation"):
        if data.pop(field, None):
            faults[field] = "is not for an operation, and this row names a surgeon"
    return "operation"


def _stay(data: Json, faults: dict[str, str]) -> str:
    for field, fillers in (("follows", ()), ("count", (*_ZERO, *_ONE))):
        if field in data and data[field] not in fillers:
            faults[field] = "is only for a visit, and this row asks for a stay"
    return "admission"


def is_derived(request: str) -> bool:
    return re.fullmatch("r-[0-9a-f]{12}", request) is not None


def _derived_id(request: Received) -> str:
    """A digest, since a request's id appears where a patient's may not. Stored ids rest on it."""
    data = request.document["data"]
    needs = [sorted(data.get("services", ())), data.get("specialty"), data.get("kind")]
    needs += [data["surgeon"]] if "surgeon" in data else []
    identity = json.dumps([data["patient"], data.get("listed", "")[:10], *needs])
    return f"r-{sha256(identity.encode()).hexdigest()[:12]}"
