"""Where each field stands in a header."""

import re
from collections.abc import Iterator, Mapping, Sequence

from adapters.errors import InputError, Problem, quoted
from adapters.events.data import misspelt
from adapters.events.waiting_list.layout import (
    ADMITTED,
    DETAIL_FIELDS,
    FIELDS,
    REQUEST_FIELDS,
    STAY_FIELDS,
    Layout,
    Layouts,
)
from adapters.events.waiting_list.names import key
from adapters.parsing.tables import Row

Positions = Mapping[str, Sequence[int]]  # of each field that has a column, counted from 0

_FEWEST_FIELDS = 3
_OUR_HEADINGS = {key(field): field for field in FIELDS} | {
    "requestid": "request",
    "patientid": "patient",
    "service": "services",
    "speciality": "specialty",
    "duedate": "due",
    "clinicianid": "clinician",
    "surgeonid": "surgeon",
}


def is_header(cells: Sequence[str], layouts: Layouts) -> bool:
    found = positions(cells, layouts.of(cells)).keys() & REQUEST_FIELDS
    return layouts.is_chosen(cells) or len(found) >= _FEWEST_FIELDS


def positions(header: Sequence[str], layout: Layout) -> dict[str, list[int]]:
    """Under the layout's headings, or failing those, under the field's own name."""
    stated = {
        field: [at for heading in headings for at in _under(heading, header)]
        for field, headings in layout.columns.items()
    }
    taken = {at for places in stated.values() for at in places}
    found = {field: places for field, places in stated.items() if places}
    for at, heading in enumerate(header):
        field = _OUR_HEADINGS.get(key(heading), "")
        is_ruled_out = field in layout.columns and not layout.columns[field]
        if field and at not in taken and not stated.get(field) and not is_ruled_out:
            found.setdefault(field, []).append(at)
    return found


def find_columns(header: Row, layout: Layout, *, is_history: bool) -> tuple[Positions, list[str]]:
    """With notes on what is not read. A header that lacks what is needed is refused."""
    found = positions(header.cells, layout)
    if not is_history:
        found.pop(ADMITTED, None)
    taken = {at for places in found.values() for at in places}
    ignored = [heading for at, heading in enumerate(header.cells) if heading and at not in taken]
    is_theirs = uses_layout(header.cells, layout)
    absent = {
        field: lost
        for field, headings in layout.columns.items()
        if is_theirs and (lost := [each for each in headings if not _under(each, header.cells)])
    }
    faults = [
        *_repeated(header.cells, found, layout),
        *(() if is_theirs else _misspelt(ignored, found, layout)),
        *_missing(found, absent),
    ]
    if faults:
        raise InputError(Problem(header.place, field, cause) for field, cause in faults)
    notes = [f"Columns not read: {', '.join(map(quoted, ignored))}."] if ignored else []
    if lost := [quoted(heading) for headings in absent.values() for heading in headings]:
        notes.append(f"Columns that were expected and are not there: {', '.join(lost)}.")
    return found, notes


def uses_layout(header: Sequence[str], layout: Layout) -> bool:
    """Whether it has the hospital's own headings, rather than only ours."""
    return all(field in layout.columns for field in FIELDS) or any(
        _under(heading, header) and _OUR_HEADINGS.get(key(heading)) != field
        for field, headings in layout.columns.items()
        for heading in headings
    )


def needed(found: Positions) -> list[str]:
    """The fields that must still be given a column."""
    asked_for = ["specialty", "kind"] if "specialty" in found else []
    if "surgeon" in found and not asked_for and "services" not in found:
        asked_for = ["minutes", "nights"]
    if not asked_for and found.keys().isdisjoint(STAY_FIELDS):
        asked_for = ["services"]
    return [field for field in ("patient", "priority", *asked_for) if field not in found]


def _under(heading: str, header: Sequence[str]) -> list[int]:
    """As written if it can be, so that "Patient #" is not taken for "Patient"."""
    exact = [at for at, each in enumerate(header) if " ".join(each.split()) == heading]
    return exact or [at for at, each in enumerate(header) if each and key(each) == key(heading)]


def _repeated(header: Sequence[str], found: Positions, layout: Layout) -> Iterator[tuple[str, str]]:
    for field, places in found.items():
        joined = sum(bool(_under(each, header)) for each in layout.columns.get(field, ()))
        if len(places) > max(1, joined) and field not in DETAIL_FIELDS:
            yield field, "heads two columns"


def _misspelt(ignored: list[str], found: Positions, layout: Layout) -> Iterator[tuple[str, str]]:
    """Left out, a misspelt "not before" would book patients too soon without a word."""
    ruled_out = {field for field, headings in layout.columns.items() if not headings}
    absent = set(REQUEST_FIELDS) - found.keys() - ruled_out - {"count"}  # not "County"
    for heading in ignored:
        bare = re.sub(r"\(.*\)", "", heading[:100]).strip()
        if meant := misspelt(bare, absent, cutoff=0.8):
            yield "", f"unknown column {quoted(heading)}; did you mean {quoted(meant)}?"


def _missing(found: Positions, absent: Mapping[str, Sequence[str]]) -> Iterator[tuple[str, str]]:
    # Without these the ids would change, and every request would be made a second time.
    for_ids = [f for f in ("request", "listed") if f in absent and not {f, "request"} & {*found}]
    for field in (*needed(found), *for_ids):
        heading = f", {quoted(absent[field][0])}," if field in absent else ""
        yield field, f"this column{heading} is missing"
