"""A file's columns and unknown words, with a guess at their meaning for staff to correct.

A guess is only ever shown. No import uses one until it comes back as a choice.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from adapters.errors import InputError
from adapters.events.waiting_list.columns import (
    Positions,
    is_header,
    needed,
    positions,
    uses_layout,
)
from adapters.events.waiting_list.layout import (
    ADMITTED,
    VISIT_FIELDS,
    Layout,
    Layouts,
    digest_of,
    meaningless_at,
)
from adapters.events.waiting_list.names import key, site_words
from adapters.events.waiting_list.rows import cell_text, is_total
from adapters.events.waiting_list.words import Vocabulary
from adapters.parsing.tables import HEADER_ROWS, Row, read_tables
from domain.model.site import Site

MOST_WORDS = 100  # of one field: more than this, and the column is not what it was taken for

_NUMBER = "(no|nr|num|number|id|ref|reference|code)"
_WHOSE = "(patients?|pt)?"
# Each is a whole heading, as `key` leaves it. A field takes the column that comes first here.
_HEADINGS = {
    "request": [f"(request|referral|order|episode|pathway|waitinglist|wl){_NUMBER}|ubrn"],
    "patient": [
        f"(hospital|hosp|patient|pt|unit|case|casenote|record|medicalrecord|pas){_NUMBER}|mrn|urn",
        f"(nhs|chi){_NUMBER}?",
    ],
    "priority": ["(clinical|referral)?(priority|urgency)(code|level|type|category)?", "triage.*"],
    "services": ["(investigation|test|exam|examination|procedure)s?(required|requested|needed)?"],
    "nights": ["(expected|planned)?(los|lengthofstay|nights)(nights|days)?"],
    "specialty": ["(main|treatment)?speciali?ty(name|code)?", "department|dept|clinic"],
    "kind": ["(appointment|appt|visit|attendance)(type|kind)|neworfollowup"],
    "clinician": ["(named|own|lead)?(clinician|consultant|doctor|physician)(name|code|id)?"],
    "surgeon": ["(operating|lead|consultant)?surgeon(name|code|id)?"],
    "workload": ["(nursing)?(workload|acuity|dependency)"],
    "skill": ["(nurse|nursing)?skill(level)?(needed|required)?"],
    "minutes": [
        "(appointment|appt|visit|slot|operation|theatre)?(duration|length)(mins|minutes)?|mins"
    ],
    "follows": [f"(follows|followupof|followupto|after)(request|referral)?{_NUMBER}?"],
    "gap_days": ["(min|minimum)?gap(in)?(days)?|daysafter"],
    "count": ["(numberof|noof)?(visits|sessions|fractions|treatments)"],
    "every_days": ["(every|interval)(in)?(days)?|daysbetween(visits)?|daysapart"],
    "listed": [
        "(date)?(of)?(referred|referral|listed|listing|added)(on|date|received|tolist)?",
        "(date)?(of)?(requested|received|decisiontoadmit|dta)(on|date)?|requestdate|clockstart.*",
    ],
    "not_before": ["(earliest|notbefore|availablefrom|readyfrom)(date|start)?"],
    "due": ["(due|target|breach|latest|seeby|admitby|deadline)(by|date)?"],
    "times": ["availability|(preferred|available)(days|times)|cancome"],
    "isolation": ["(needs?|requires?)?(isolat(e|ed|ion)|(side|single)room)(needed|required)?"],
    "name": [f"{_WHOSE}(full)?name"],
    "phone": [
        f"{_WHOSE}(contact)?(tel|telephone|phone){_NUMBER}?|contact{_NUMBER}",
        f"(mobile|mob|cell|home)(tel|phone)?{_NUMBER}?",
    ],
    "email": [f"{_WHOSE}email(address)?"],
    "born": [f"{_WHOSE}(dob|dateofbirth|birthdate|birthday)"],
    "sex": [f"{_WHOSE}(sex|gender)"],
    "notes": ["(comment|note|remark)s?"],
}
_IN_PARTS = {
    "name": [f"{_WHOSE}(forenames?|firstname|givennames?)", f"{_WHOSE}(sur|last|family)name"],
    "address": [f"{_WHOSE}(home)?address(line)?\\d?|street", "town|city", "postcode|zip(code)?"],
}
_NUMBERED_TESTS = r"(investigation|test|exam|service)\d"

Basis = Literal["chosen", "known", "guessed"]


@dataclass(frozen=True)
class Survey:
    header: str  # its digest
    examples: Mapping[str, str]  # by heading
    basis: Basis
    layout: Layout
    needed: list[str]  # fields that still lack a column
    words: Mapping[str, Mapping[str, str | None]]  # by field, each that is not ours: its meaning


def survey(data: bytes, site: Site, chosen: Mapping[str, Layout]) -> Survey:
    """Of the table that is most like a waiting list."""
    layouts = Layouts(site, chosen)
    tables, _ = read_tables(data, lambda cells: _rating(cells, layouts), site.code_page)
    if not tables:
        raise InputError(f"has no row of headings in its first {HEADER_ROWS} rows")
    header = max((table.header.cells for table in tables), key=lambda h: _rating(h, layouts))
    rows = [row for t in tables if t.header.cells == header for row in t.rows]
    header = [" ".join(heading.split()) for heading in header]
    layout = layouts.of(header)
    found = positions(header, layout)
    found.pop(ADMITTED, None)
    basis: Basis = "chosen" if layouts.is_chosen(header) else "known"
    is_settled = basis == "chosen" or (uses_layout(header, layout) and not needed(found))
    if not is_settled and (guesses := _guesses(header, found, site)):
        basis, found = "guessed", found | guesses
    rows = [row for row in rows if not is_total(row, found)]
    columns = {field: list(dict.fromkeys(header[at] for at in found[field])) for field in found}
    own = chosen.get(digest_of(header), Layout())  # a copy of the site file's would go stale
    return Survey(
        digest_of(header),
        {heading: _example(rows, at) for at, heading in enumerate(header) if heading},
        basis,
        Layout(columns, own.values, own.date_order),
        needed(found),
        _foreign_words(rows, found, layout, site),
    )


def _rating(cells: Sequence[str], layouts: Layouts) -> int:
    """One that can be read already wins. After it, the more familiar headings, or words, do."""
    if is_header(cells, layouts):
        return 1_000_000
    words = {cell for cell in cells if cell[:1].isalpha()}
    patterns = [each for group in (*_HEADINGS.values(), *_IN_PARTS.values()) for each in group]
    familiar = sum(any(re.fullmatch(each, key(word)) for each in patterns) for word in words)
    return 1_000 * familiar + len(words) if len(words) >= 3 else 0


def _guesses(header: Sequence[str], found: Positions, site: Site) -> dict[str, list[int]]:
    taken = {at for places in found.values() for at in places}
    free = {at: key(re.sub(r"\(.*\)", "", h[:100])) for at, h in enumerate(header)}

    def matching(patterns: Sequence[str]) -> list[int]:
        return [
            at for p in patterns for at in free if at not in taken and re.fullmatch(p, free[at])
        ]

    guesses = {field: matching([field, *patterns])[:1] for field, patterns in _HEADINGS.items()}
    guesses["services"] = guesses["services"] or matching([_NUMBERED_TESTS])
    guesses |= {field: at for field, parts in _IN_PARTS.items() if (at := matching(parts))}
    has_stays = site.ward and any(f in found or guesses[f] for f in ("services", "nights"))
    if not site.clinic or (has_stays and not ("kind" in found or guesses["kind"])):
        for field in ("specialty", "kind", *VISIT_FIELDS):  # a ward's list often has such columns
            guesses[field] = []
    if not site.ward:
        guesses["services"] = guesses["nights"] = guesses["isolation"] = []
    if site.surgery and ("surgeon" in found or guesses["surgeon"]):  # a "procedure" is no test
        guesses |= {"services": [], "specialty": []}
        guesses |= {
            field: matching([field, *_HEADINGS[field]])[:1] for field in ("minutes", "nights")
        }
    for field in meaningless_at(site):
        guesses[field] = []
    return {field: places for field, places in guesses.items() if places and field not in found}


def _example(rows: Sequence[Row], at: int) -> str:
    filled = (row.cells[at] for row in rows if at < len(row.cells) and row.cells[at])
    return next(filled, "").removesuffix("T00:00:00")[:60]


def _foreign_words(
    rows: Sequence[Row], found: Positions, layout: Layout, site: Site
) -> dict[str, dict[str, str | None]]:
    ours, theirs = Vocabulary(site, {}), Vocabulary(site, layout.values)
    words: dict[str, dict[str, str | None]] = {}
    for field in (field for field in site_words(site) if field in found):
        own = words[field] = {}
        for text in dict.fromkeys(cell_text(row, field, found, ours) for row in rows):
            with suppress(ValueError):  # the preview says what is wrong with such a cell
                for word in theirs.foreign(field, text) if len(own) < MOST_WORDS else ():
                    own[word] = theirs.meaning(field, word)
    return words
