"""Recorded lengths of visits, from a table of text as a spreadsheet or a record system saves it."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from adapters.errors import InputError, Problem, in_file, quoted
from adapters.parsing.tables import HEADER_ROWS, find_header, records_below
from adapters.parsing.text import MEBIBYTE, read_text

MAX_FILE_BYTES = 32 * MEBIBYTE
UNIT_MINUTES = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}

_EXAMPLES = 5

_GROUPS = r"[+-]?[1-9]\d{{0,2}}(\{0}\d{{3}})+(\{1}\d*)?"
_PLAIN = r"[+-]?(\d+(\{1}\d*)?|\{1}\d+)([eE][+-]?\d+)?"
# By decimal mark, the numbers that can be written with it.
_NUMBERS = {
    mark: re.compile(f"{_PLAIN}|{_GROUPS}".format(grouping, mark))
    for mark, grouping in (".,", ",.")
}
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d)")


@dataclass(frozen=True)
class Columns:
    """Where a history file holds what."""

    kind: str | None  # None if every row counts for every kind
    duration: str
    unit: str
    longest_minutes: float


@dataclass(frozen=True)
class RecordedLengths:
    minutes: dict[str, tuple[float, ...]]  # by kind
    notes: tuple[str, ...]  # on the rows left out


@dataclass(frozen=True, slots=True)
class _Row:
    line: int
    kind: str
    length: str
    overflows: bool


def read_history(path: Path, columns: Columns, kinds: Sequence[str]) -> RecordedLengths:
    with in_file(path):
        rows = list(_rows(read_text(path, MAX_FILE_BYTES), columns))
        mark = _decimal_mark(rows, columns)
    known = {_folded(kind) for kind in kinds}
    lengths: dict[str, list[float]] = defaultdict(list)
    left_out: dict[str, list[int]] = defaultdict(list)
    for row in rows:
        minutes = _minutes(row.length, mark, columns.unit)
        if fault := _fault(row, minutes, columns, known):
            left_out[fault].append(row.line)
        elif minutes:
            lengths[row.kind].append(minutes)
    return RecordedLengths(
        {kind: tuple(lengths[_folded(kind) if columns.kind else ""]) for kind in kinds},
        tuple(_note(path, fault, lines, len(rows)) for fault, lines in left_out.items()),
    )


def _fault(row: _Row, minutes: float | None, columns: Columns, kinds: set[str]) -> str | None:
    if row.overflows:
        return "more cells than the header has"
    if columns.kind and row.kind not in kinds:
        return "a kind that the session does not have"
    if minutes is None:
        return "a length that is not a number" if row.length else "no length"
    if minutes <= 0:
        return "a length of zero or less"
    if minutes > columns.longest_minutes:
        return f"a length over {columns.longest_minutes:g} minutes (history.longest_minutes)"
    return None


def _note(path: Path, fault: str, lines: list[int], total: int) -> str:
    """Cells are never echoed, since a shifted one may identify a patient."""
    shown = ", ".join(map(str, lines[:_EXAMPLES])) + (", …" if lines[_EXAMPLES:] else "")
    where = f"line{'s' if lines[1:] else ''} {shown}"
    return f"{path.name}: left out {len(lines):,} of {total:,} rows for {fault}: {where}"


def _rows(text: str, columns: Columns) -> Iterator[_Row]:
    wanted = [name for name in (columns.duration, columns.kind) if name]
    header = find_header(text, lambda cells: {*map(_folded, wanted)} <= {*_names(cells)})
    if header is None:
        both = " and ".join(map(quoted, wanted))
        raise InputError(f"has no header that names {both} in its first {HEADER_ROWS} lines")
    names = _names(header.cells)
    for name in wanted:
        if names.count(_folded(name)) > 1:
            cause = f"has two columns named {quoted(name)}"
            raise InputError([Problem(f"line {header.number}", "", cause)])
    while not names[-1]:
        names.pop()
    places = [names.index(_folded(name)) for name in wanted]
    for line, cells, _ in records_below(text, header):
        length, *kind = (_cell(cells[at]) if at < len(cells) else "" for at in places)
        if "".join(cells).strip() and _folded(length) != names[places[0]]:
            overflows = bool("".join(cells[len(names) :]).strip())
            yield _Row(line, _folded("".join(kind)), length, overflows)


def _names(header: Sequence[str]) -> list[str]:
    return [_folded(_cell(cell)) for cell in header]


def _decimal_mark(rows: list[_Row], columns: Columns) -> str:
    """The mark that the file's numbers prove. 1,234 by itself proves neither."""
    proofs: dict[str, int] = {}
    doubtful = []
    for row in rows:
        if "." in row.length or "," in row.length:
            marks = [mark for mark in _NUMBERS if _NUMBERS[mark].fullmatch(_digits(row.length))]
            if len(marks) == 1:
                proofs.setdefault(marks[0], row.line)
            elif marks:
                doubtful.append(row)
    if len(proofs) == 1 or not doubtful:
        return "".join(proofs) or "."  # both marks, if each number shows its own
    # A reading that makes every such visit impossibly long, or shorter than 10 s, is not meant.
    plausible = [
        mark
        for mark in _NUMBERS
        if any(
            1 / 6 <= (_minutes(row.length, mark, columns.unit) or 0) <= columns.longest_minutes
            for row in doubtful
        )
    ]
    if len(plausible) == 1 and not proofs:
        return plausible[0]
    row = doubtful[0]
    cause = f"{quoted(row.length)} may hold decimals or thousands; save it with no thousands mark"
    cause += " and fewer than three decimals"
    raise InputError([Problem(f"line {row.line}", columns.duration, cause)])


def _minutes(text: str, marks: str, unit: str) -> float | None:
    if clock := _CLOCK.fullmatch(text):
        return 60 * int(clock[1]) + int(clock[2]) + int(clock[3]) / 60
    digits = _digits(text)
    for mark in marks:
        if _NUMBERS[mark].fullmatch(digits):
            plain = digits.replace("," if mark == "." else ".", "").replace(",", ".")
            return float(plain) * UNIT_MINUTES[unit]
    return None


def _digits(text: str) -> str:
    """Without the spaces or apostrophes that group thousands."""
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text).replace("−", "-")


def _cell(text: str) -> str:
    """Without padding, or the marks by which a spreadsheet keeps a number as text."""
    text = unicodedata.normalize("NFKC", text).replace("\u200b", "").strip()
    return text.removeprefix("=").strip("\"'").strip()


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())
