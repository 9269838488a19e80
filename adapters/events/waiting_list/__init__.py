"""A waiting list, one request a row, as the events that would have asked for the same.

A `layout` says what a hospital calls our fields and words, `columns` finds them in a header, and
`rows` and `patients` read what is below it. `survey` proposes a layout for staff to correct.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from adapters.errors import InputError, Problem
from adapters.events.cloudevents import Received
from adapters.events.waiting_list.columns import find_columns, is_header
from adapters.events.waiting_list.layout import Layout, Layouts
from adapters.events.waiting_list.notes import some
from adapters.events.waiting_list.patients import PatientList
from adapters.events.waiting_list.rows import SOURCE, RowReader, is_total
from adapters.parsing.tables import HEADER_ROWS, Row, read_tables
from domain.model.site import Site

__all__ = ["SOURCE", "BadRowsError", "WaitingList", "parse_waiting_list"]


class BadRowsError(InputError):
    """Lists every problem, so that a list can be put right in one go."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        found = list(problems)
        super().__init__(found)
        self.problems, self.truncated = found, False


@dataclass(frozen=True)
class WaitingList:
    requests: list[Received]
    details: list[Received]  # one for each patient of whom more than an id is given
    notes: list[str]
    admitted: Mapping[str, datetime]  # by the subject of its request; only a history has any

    def ids(self, field: str) -> set[str]:
        """Of its requests, or of their patients."""
        return {item.document["data"][field] for item in self.requests}


def parse_waiting_list(
    data: bytes,
    site: Site,
    received: datetime,
    *,
    chosen: Mapping[str, Layout] | None = None,
    is_history: bool = False,
) -> WaitingList:
    """Every row's request, or none. A history may also say when each patient was admitted.

    `chosen` are the layouts that staff have given, each by the digest of its header.
    """
    layouts = Layouts(site, chosen or {})
    tables, notes = read_tables(data, lambda cells: is_header(cells, layouts), site.code_page)
    if not tables:
        raise InputError(
            f"has no header in its first {HEADER_ROWS} rows. A waiting list names the columns "
            "patient, priority and what is asked for. To use other names, import it on the "
            "console, or give them under [columns] in the site file"
        )
    rows = _Rows(PatientList(site, received))
    for table in tables:
        layout = layouts.of(table.header.cells)
        columns, remarks = find_columns(table.header, layout, is_history=is_history)
        notes += remarks
        reader = RowReader(table, columns, layout, site, received)
        for row in table.rows:
            rows.add(row, reader)
    if rows.problems:
        raise BadRowsError(rows.problems)
    return WaitingList(
        [item for _, item in rows.firsts.values()],
        rows.patients.events(),
        [*notes, *rows.notes()],
        rows.admitted,
    )


class _Rows:
    """What the rows of all of a file's tables come to."""

    def __init__(self, patients: PatientList) -> None:
        self.patients = patients
        self.firsts: dict[str, tuple[Row, Received]] = {}
        self.admitted: dict[str, datetime] = {}
        self.problems: list[Problem] = []
        self._totals: list[str] = []
        self._repeats = 0

    def add(self, row: Row, reader: RowReader) -> None:
        try:
            item = reader.request(row)
            if arrival := reader.admitted(row):
                self.admitted[item.event.subject] = arrival
            self.patients.add(row.place, item.document["data"]["patient"], *reader.details(row))
        except InputError as error:
            if is_total(row, reader.columns):
                self._totals.append(row.place)
            else:
                self.problems += error.problems
            return
        first_row, first = self.firsts.setdefault(item.event.subject, (row, item))
        if first.event.fact == item.event.fact:
            self._repeats += first_row is not row
        elif reader.has_ids:
            cause = f"is also in {first_row.place}, with other details"
            self.problems.append(Problem(row.place, "request", cause))
        else:
            cause = (
                f"has the patient, referral date and needs of {first_row.place}, with other "
                "details; remove one, or add a request column to tell them apart"
            )
            self.problems.append(Problem(row.place, "", cause))

    def notes(self) -> Sequence[str]:
        notes = []
        if self._totals:
            notes.append(f"Skipped as a total or a footer: {some(self._totals)}.")
        if self._repeats:
            notes.append(f"Rows that repeat an earlier one and were read once: {self._repeats:,}.")
        return [*notes, *self.patients.notes()]
