"""The cells of a CSV file or a workbook, as text, however it was saved.

`read_tables` gives a list whole and cleaned. A long file of figures is streamed instead, as it was
written, with `find_header` and `records_below`.
"""

import csv
import io
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from adapters.errors import InputError, Problem, TooLargeError, in_file, quoted
from adapters.parsing.cells import EPOCH_1900, MAX_COLUMNS, cleaned
from adapters.parsing.text import MEBIBYTE, decode, guess_code_page, marked_encoding
from adapters.parsing.workbooks import read_sheets
from adapters.parsing.workbooks.package import MAX_EXPANDED_BYTES, ZIP
from adapters.parsing.workbooks.sheet import MergedRange

MAX_FILE_BYTES = 8 * MEBIBYTE
MAX_ROWS = 20_000
MAX_SHEETS = 200
HEADER_ROWS = 30  # titles and notes may stand above the header

_MAX_MERGED_CELLS = 50 * MAX_ROWS
_LONGEST_HEADER = 50_000  # characters, well below what the csv module refuses in one cell
_DELIMITERS = ",;\t|"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_SAVE_AGAIN = "save it as CSV, or as xlsx with no password"

IsHeader = Callable[[Sequence[str]], bool]
RateHeader = Callable[[Sequence[str]], int]  # the likelier the higher, and 0 for no header


class Row(NamedTuple):
    number: int  # as a spreadsheet program shows it
    cells: list[str]
    sheet: str = ""  # if there are several

    @property
    def place(self) -> str:
        row = f"row {self.number}"
        return f"sheet {quoted(self.sheet)}, {row}" if self.sheet else row


@dataclass(frozen=True)
class Table:
    header: Row
    rows: list[Row]  # none is blank
    epoch: datetime = EPOCH_1900  # from which a date that is a bare number counts


class TextRecord(NamedTuple):
    number: int  # of its row, or of the line on which it begins
    cells: list[str]
    delimiter: str


def is_spreadsheet(path: Path) -> bool:
    """Whether a file is a table rather than JSON: by its name, or else by how it begins."""
    suffix = path.suffix.lower()
    if suffix in _SUFFIXES:
        return True
    if suffix in (".json", ".jsonl", ".ndjson") or not path.is_file():  # a pipe reads only once
        return False
    opening = _read(path, 4096).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return opening[:1] not in (b"", b"{", b"[")


def read_file(path: Path) -> bytes:
    with in_file(path):
        return _within_limit(_read(path, MAX_FILE_BYTES + 1))


def read_tables(
    data: bytes, rate: RateHeader, code_page: int | None
) -> tuple[list[Table], list[str]]:
    """Each table that has a header, and notes on how the file was read."""
    if _within_limit(data).startswith((ZIP, _OLD_OFFICE)):
        return _workbook_tables(data, rate)
    if data.startswith((b"\x1f\x8b", b"%PDF")):
        raise InputError(f"is not CSV or a workbook; {_SAVE_AGAIN}")
    text, notes = _text(data, code_page)
    if not text.strip():
        raise InputError("is empty")
    if re.match(r"\s*<(\?xml|!doctype|html|table|meta)", text, re.IGNORECASE):
        raise InputError(f"is a web page or XML, whatever its name; open it and {_SAVE_AGAIN}")
    ratings = {each: _best_rating(text, each, rate) for each in _DELIMITERS}
    delimiter = max(ratings, key=ratings.__getitem__)
    if not ratings[delimiter]:
        return [], notes
    found = _header_and_body(_text_rows(text, delimiter, strict=True), rate, MAX_ROWS)
    return [Table(*found)] if found else [], notes


def find_header(text: str, is_header: IsHeader) -> TextRecord | None:
    """The first line that is a header, split into as many cells as it can be."""
    for number, line in enumerate(islice(io.StringIO(text), HEADER_ROWS), start=1):
        readings = [next(_records(line[:_LONGEST_HEADER], each)) for each in _DELIMITERS]
        # A lone column is split by nothing, which keeps its decimal commas whole.
        for reading in sorted(readings, key=lambda each: (-len(each.cells), each.delimiter == ",")):
            if is_header(reading.cells):
                return reading._replace(number=number)
    return None


def records_below(text: str, header: TextRecord) -> Iterator[TextRecord]:
    """Numbered by line. A stray quotation mark is forgiven, unless it is left open."""
    last = None
    for last in _records(text, header.delimiter, from_line=header.number + 1):
        yield last
    if last and last.cells and "\n" in last.cells[-1]:  # it may have swallowed the rest of the file
        next(_records(text, header.delimiter, from_line=last.number, strict=True))


def _text(data: bytes, code_page: int | None) -> tuple[str, list[str]]:
    try:
        return decode(data), []
    except InputError:
        if marked_encoding(data):
            raise
        if code_page:
            return decode(data, f"cp{code_page}"), []
        if not (guess := guess_code_page(data)):
            raise
    advice = "If letters look wrong, save it as UTF-8 or set code_page in the site file."
    return decode(data, guess), [f"The file is not UTF-8 and was guessed to be {guess}. {advice}"]


def _read(path: Path, size: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        with in_file(path):
            raise InputError(f"cannot be read: {error.strerror}") from None


def _within_limit(data: bytes) -> bytes:
    if len(data) > MAX_FILE_BYTES:
        raise TooLargeError(f"is larger than the limit of {MAX_FILE_BYTES // MEBIBYTE} MiB")
    return data


def _best_rating(text: str, delimiter: str, rate: RateHeader) -> int:
    best = 0
    with suppress(InputError):  # another delimiter may yet make sense of it
        for row in islice(_text_rows(text[:MEBIBYTE], delimiter, strict=False), HEADER_ROWS):
            best = max(best, rate(row.cells))
    return best


def _header_and_body(
    rows: Iterator[Row], rate: RateHeader, room: int
) -> tuple[Row, list[Row]] | None:
    opening = list(islice(rows, HEADER_ROWS))
    ratings = [rate(row.cells) for row in opening]
    if not any(ratings):
        return None
    header, *below = opening[ratings.index(max(ratings)) :]
    body, size = [], 0
    for count, row in enumerate(chain(below, rows)):
        if row.cells != header.cells:  # a printed report repeats its header on every page
            body.append(row)
        if len(body) > room or count > 2 * MAX_ROWS:
            raise TooLargeError(f"has more than the limit of {MAX_ROWS:,} rows")
        # A workbook stores a text once, however many cells hold it.
        if (size := size + sum(map(len, row.cells))) > MAX_EXPANDED_BYTES:
            raise TooLargeError(f"expands past the limit of {MAX_EXPANDED_BYTES // MEBIBYTE} MiB")
    return header, body


def _text_rows(text: str, delimiter: str, *, strict: bool) -> Iterator[Row]:
    # Padding after a closing quotation mark is harmless, but the strict reader refuses it.
    unpadded = re.sub(f'" +(?=[{delimiter}\n]|$)', '"', text)
    for number, cells, _ in _records(unpadded, delimiter, strict=strict):
        if any(cells) and any(texts := [cleaned(cell) for cell in cells[:MAX_COLUMNS]]):
            yield Row(number, texts)


def _records(
    text: str, delimiter: str, *, from_line: int | None = None, strict: bool = False
) -> Iterator[TextRecord]:
    """Numbered by row or, given a line to start from, by line. A cell may span lines."""
    unit, number = ("line", from_line) if from_line else ("row", 1)
    lines = islice(io.StringIO(text), number - 1, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        for cells in reader:
            yield TextRecord(number, cells, delimiter)
            number = from_line + reader.line_num if from_line else number + 1
    except csv.Error:
        cause = "cannot be read as a row; is a quotation mark left open?"
        raise InputError([Problem(f"{unit} {number}", "", cause)]) from None


def _workbook_tables(data: bytes, rate: RateHeader) -> tuple[list[Table], list[str]]:
    tables: list[Table] = []
    notes: list[str] = []
    try:
        for sheet in read_sheets(data):
            if len(notes) == MAX_SHEETS:
                raise TooLargeError(f"has more than the limit of {MAX_SHEETS} sheets")
            rows = (Row(number, cells, sheet.name) for number, cells in sheet.rows)
            room = MAX_ROWS - sum(len(table.rows) for table in tables)
            if sheet.is_hidden:
                outcome = "is hidden and was not read"
            elif found := _header_and_body(rows, rate, room):
                _fill_merged(*found, sheet.merges)
                tables.append(Table(*found, sheet.epoch))
                outcome = "was read"
            else:
                outcome = "has no header and was not read"
            notes.append(f"Sheet {quoted(sheet.name)} {outcome}.")
    except InputError:
        raise
    except Exception:  # a damaged workbook can fail anywhere in the zip, XML or record readers
        cause = f"is damaged, has a password or is not a workbook; {_SAVE_AGAIN}"
        raise InputError(cause) from None
    if len(tables) == len(notes) == 1:  # a lone sheet needs no naming
        header, *body = (Row(n, cells) for n, cells, _ in (tables[0].header, *tables[0].rows))
        return [Table(header, body, tables[0].epoch)], []
    return tables, notes


def _fill_merged(header: Row, body: list[Row], merges: Iterable[MergedRange]) -> None:
    """Only the first cell of a merged range holds the value that all of them show."""
    numbers, filled = [row.number for row in body], 0
    for rows, all_columns in merges:
        first, end = bisect_left(numbers, rows.start), bisect_left(numbers, rows.stop)
        columns = range(all_columns.start, min(all_columns.stop, len(header.cells)))
        if first == end or numbers[first] != rows.start or not columns:
            continue  # it is blank, or is part of the header
        if (filled := filled + (end - first) * len(columns)) > _MAX_MERGED_CELLS:
            raise TooLargeError(f"has more than the limit of {_MAX_MERGED_CELLS:,} merged cells")
        [value] = body[first].cells[columns.start : columns.start + 1] or [""]
        for row in body[first:end]:
            row.cells.extend([""] * (columns.stop - len(row.cells)))
            row.cells[columns.start : columns.stop] = [value] * len(columns)
