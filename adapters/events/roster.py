"""A nurses' roster in a spreadsheet, as events.

It has a row for each nurse and a column for each date, or else the columns nurse, day and shift.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple
from uuid import uuid4

from adapters.errors import InputError, Problem, quoted, unknown
from adapters.events.cloudevents import MAX_BATCH, Received, parse_events
from adapters.events.waiting_list import BadRowsError
from adapters.events.waiting_list.names import Names, key
from adapters.parsing.cells import Formatted, UnsavedFormula
from adapters.parsing.dates import DateColumn
from adapters.parsing.tables import HEADER_ROWS, Row, Table, read_tables
from domain.model.site import DateOrder, Site, Surgery

SOURCE = "/wardplan/rosters"

_NURSE, _DAY, _SHIFT = {"nurse", "nurseid", "name", "staff"}, {"day", "date"}, {"shift", "shifts"}
_OFF = {"off", "none", "rest", "leave", "annualleave", "al", "sick", "holiday", "dayoff", "na"}
_SEPARATORS = re.compile(r"[,;|\n/+&]")


class _Entry(NamedTuple):
    place: str
    nurse: str
    day: date
    shifts: str


def parse_roster(data: bytes, site: Site, received: datetime) -> tuple[list[Received], list[str]]:
    """An event for each nurse and day that it names, or none at all; and notes on the reading."""
    if not site.surgery:
        raise InputError("is a roster, and the site has no [surgery]")
    tables, notes = read_tables(data, _is_header, site.code_page)
    if not tables:
        raise InputError(
            f"has no header in its first {HEADER_ROWS} rows. A roster has a column nurse, and then "
            "a column for each date, with its year, or else the columns day and shift"
        )
    reader = _RosterReader(site, site.surgery)
    for table in tables:
        reader.read(table)
    if reader.problems:
        raise BadRowsError(reader.problems)
    if len(reader.days) > MAX_BATCH:
        raise InputError(f"has {len(reader.days):,} nurses' days, over the limit of {MAX_BATCH:,}")
    envelope = {"specversion": "1.0", "source": SOURCE, "type": "wardplan.nurse.rostered"}
    in_order = list(site.surgery.shifts).index
    events = (
        envelope
        | {"id": uuid4().hex}
        | {"data": {"nurse": nurse, "day": str(day), "shifts": sorted(own, key=in_order)}}
        for (nurse, day), own in reader.days.items()
    )
    return parse_events((("", event) for event in events), site, received), notes


def _column(header: Sequence[str], headings: set[str]) -> int | None:
    """An id is surer than a name."""
    found = [at for at, each in enumerate(header) if key(each) in headings]
    return min(found, key=lambda at: key(header[at]) == "name", default=None)


def _plain(cell: str) -> str:
    return cell.plain if isinstance(cell, Formatted) else cell


def _is_header(cells: Sequence[str]) -> bool:
    is_long = _column(cells, _DAY) is not None and _column(cells, _SHIFT) is not None
    return _column(cells, _NURSE) is not None and (is_long or any(map(_is_a_date, cells)))


def _is_a_date(cell: str) -> bool:
    for order in DateOrder:
        with suppress(ValueError):
            return bool(date.fromisoformat(DateColumn([], order).iso(_plain(cell))))
    return False


class _RosterReader:
    def __init__(self, site: Site, surgery: Surgery) -> None:
        self._site, self._surgery = site, surgery
        nurses = surgery.nurses.items()
        self._nurses = Names((each, name) for name, nurse in nurses for each in (name, nurse.name))
        self._shifts = Names((name, name) for name in surgery.shifts)
        self._initials = Names((name[0], name) for name in surgery.shifts)
        self.days: dict[tuple[str, date], set[str]] = {}
        self.problems: list[Problem] = []

    def read(self, table: Table) -> None:
        header = table.header.cells
        is_long = _column(header, _DAY) is not None and _column(header, _SHIFT) is not None
        for entry in self._by_row(table) if is_long else self._by_cell(table):
            try:
                self._add(entry)
            except ValueError as error:
                self.problems.append(
                    Problem(entry.place, "shift" if is_long else str(entry.day), str(error))
                )

    def _by_row(self, table: Table) -> Iterator[_Entry]:
        day, shift = (_column(table.header.cells, each) for each in (_DAY, _SHIFT))
        cells = [_plain(_cell(row, day)) for row in table.rows]
        dates = DateColumn(cells, self._site.date_order, table.epoch)
        for row, cell in zip(table.rows, cells, strict=True):
            nurse, on = self._nurse(table, row), self._date(dates, cell, row.place)
            if nurse and on:
                yield _Entry(row.place, nurse, on, _cell(row, shift))

    def _by_cell(self, table: Table) -> Iterator[_Entry]:
        """A heading with a digit in it is meant for a date. Others, such as "Grade", are not."""
        header = enumerate(map(_plain, table.header.cells))
        headings = {at: cell for at, cell in header if re.search(r"\d", cell)}
        dates = DateColumn(headings.values(), self._site.date_order, table.epoch)
        days = {at: self._date(dates, cell, table.header.place) for at, cell in headings.items()}
        for row in table.rows:
            if nurse := self._nurse(table, row):
                own = ((day, _cell(row, at)) for at, day in days.items() if day)
                yield from (_Entry(row.place, nurse, day, cell) for day, cell in own)

    def _nurse(self, table: Table, row: Row) -> str | None:
        typed = " ".join(_cell(row, _column(table.header.cells, _NURSE)).split())
        if not (nurse := self._nurses.find(typed)):
            cause = unknown("nurse", typed, self._surgery.nurses) if typed else "is required"
            self.problems.append(Problem(row.place, "nurse", cause))
        return nurse

    def _date(self, dates: DateColumn, cell: str, place: str) -> date | None:
        cause = f"{quoted(cell)} is not a date with its year, such as 2027-03-01"
        try:
            written = dates.iso(cell)
        except ValueError as error:
            written, cause = "", str(error)
        with suppress(ValueError):
            return date.fromisoformat(written)
        self.problems.append(Problem(place, "day", cause))
        return None

    def _add(self, entry: _Entry) -> None:
        if isinstance(entry.shifts, UnsavedFormula):
            raise ValueError("is a formula with no saved value; open the file and save it again")
        shifts = set(self._named(entry.shifts))
        known = self.days.setdefault((entry.nurse, entry.day), shifts)
        if bool(known) != bool(shifts):
            raise ValueError(f"has {entry.nurse} both off and on duty on {entry.day}")
        known |= shifts

    def _named(self, cell: str) -> Iterator[str]:
        """A shift goes by its name or its initial. A blank, a dash or "off" is none."""
        if shift := self._shifts.find(cell):
            yield shift
        elif key(cell) not in _OFF and any(map(str.isalnum, cell)):
            for word in _SEPARATORS.sub(" ", cell).split():
                if not (shift := self._shifts.find(word) or self._initials.find(word)):
                    raise ValueError(unknown("shift", word, [*self._surgery.shifts, "off"]))
                yield shift


def _cell(row: Row, at: int | None) -> str:
    return row.cells[at] if at is not None and at < len(row.cells) else ""
