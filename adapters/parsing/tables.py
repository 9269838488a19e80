"""The cells of a CSV or xlsx file, as text, however it was saved.

`read_tables` gives a list whole and cleaned. A long file of figures is streamed instead, as it was
written, with `find_header` and `records_below`.
"""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZipFile

from adapters.errors import InputError, Problem, TooLargeError, in_file
from adapters.parsing.text import MEBIBYTE, decode, guess_code_page, marked_encoding

MAX_FILE_BYTES = 8 * MEBIBYTE
MAX_EXPANDED_BYTES = 32 * MEBIBYTE
MAX_ROWS = 20_000
MAX_COLUMNS = 256
HEADER_ROWS = 30  # titles and notes may stand above the header

_LAST_ROW = 2**20  # of an Excel sheet
_LONGEST_HEADER = 50_000  # characters, well below what the csv module refuses in one cell
_DELIMITERS = ",;\t|"
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\u00ad]")
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'([\d=+@-].*)""")  # how a sheet guards 007 or =x

IsHeader = Callable[[Sequence[str]], bool]


class Row(NamedTuple):
    place: str  # "row 3", as a spreadsheet program numbers it
    cells: list[str]


@dataclass(frozen=True)
class Table:
    header: Row
    rows: list[Row]  # none is blank


class TextRecord(NamedTuple):
    number: int  # of its row, or of the line on which it begins
    cells: list[str]
    delimiter: str


def is_spreadsheet(path: Path) -> bool:
    """Whether a file is a table rather than JSON: by its name, or else by how it begins."""
    suffix = path.suffix.lower()
    if suffix in (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods"):
        return True
    if suffix in (".json", ".jsonl", ".ndjson") or not path.is_file():  # a pipe reads only once
        return False
    opening = _read(path, 4096).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return opening[:1] not in (b"", b"{", b"[")


def read_file(path: Path) -> bytes:
    with in_file(path):
        return _within_limit(_read(path, MAX_FILE_BYTES + 1))


def read_tables(
    data: bytes, is_header: IsHeader, code_page: int | None
) -> tuple[list[Table], list[str]]:
    """Each table that has such a header, and notes on how the file was read."""
    if _within_limit(data).startswith(_ZIP):
        return _workbook_tables(data, is_header)
    if data.startswith((_OLD_OFFICE, b"\x1f\x8b", b"%PDF")):
        raise InputError("is not CSV or xlsx, or has a password; save it as CSV or plain xlsx")
    text, notes = _text(data, code_page)
    if not text.strip():
        raise InputError("is empty")
    for delimiter in _DELIMITERS:
        if _has_header(_text_rows(text, delimiter, strict=False), is_header):
            table = _table(_text_rows(text, delimiter, strict=True), is_header, MAX_ROWS)
            return [table] if table else [], notes
    return [], notes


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


def _has_header(rows: Iterator[Row], is_header: IsHeader) -> bool:
    with suppress(InputError):  # another delimiter may yet make sense of it
        return any(is_header(row.cells) for row in islice(rows, HEADER_ROWS))
    return False


def _table(rows: Iterator[Row], is_header: IsHeader, room: int) -> Table | None:
    header = next((row for row in islice(rows, HEADER_ROWS) if is_header(row.cells)), None)
    if header is None:
        return None
    # A printed report repeats its header on every page.
    body = list(islice((row for row in rows if row.cells != header.cells), room + 1))
    if len(body) > room:
        raise TooLargeError(f"has more than the limit of {MAX_ROWS:,} rows")
    return Table(header, body)


def _text_rows(text: str, delimiter: str, *, strict: bool) -> Iterator[Row]:
    # Padding after a closing quotation mark is harmless, but the strict reader refuses it.
    unpadded = re.sub(f'" +(?=[{delimiter}\n]|$)', '"', text)
    for number, cells, _ in _records(unpadded, delimiter, strict=strict):
        if any(cells) and any(cleaned := [_cleaned(cell) for cell in cells[:MAX_COLUMNS]]):
            yield Row(f"row {number}", cleaned)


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


def _workbook_tables(data: bytes, is_header: IsHeader) -> tuple[list[Table], list[str]]:
    from openpyxl import load_workbook  # slow to import

    tables: list[Table] = []
    notes = []
    try:
        # zipfile never inflates a member past the size that it declares.
        if sum(part.file_size for part in ZipFile(io.BytesIO(data)).filelist) > MAX_EXPANDED_BYTES:
            raise TooLargeError(f"expands past the limit of {MAX_EXPANDED_BYTES // MEBIBYTE} MiB")
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            several = len(book.worksheets) > 1
            for sheet in book.worksheets:
                rows = _sheet_rows(sheet, f"sheet {sheet.title!r}, " if several else "")
                room = MAX_ROWS - sum(len(table.rows) for table in tables)
                if sheet.sheet_state != "visible":
                    notes.append(f"Sheet {sheet.title!r} is hidden and was not read.")
                elif table := _table(rows, is_header, room):
                    tables.append(table)
                    if several:
                        notes.append(f"Sheet {sheet.title!r} was read.")
                else:
                    notes.append(f"Sheet {sheet.title!r} has no header and was not read.")
    except InputError:
        raise
    except Exception:  # a damaged workbook can fail anywhere in the zip or XML readers
        raise InputError("is damaged or is not an xlsx workbook; save it as xlsx or CSV") from None
    return tables, notes


def _sheet_rows(sheet: Any, prefix: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly
    for number, cells in enumerate(islice(sheet.iter_rows(), _LAST_ROW), start=1):
        if cells and any(texts := [_shown(cell) for cell in cells[:MAX_COLUMNS]]):
            yield Row(f"{prefix}row {number}", texts)


def _shown(cell: Any) -> str:
    match value := cell.value:
        case None:
            return ""
        case str():
            return _cleaned(value)
        case datetime():  # stored as a fraction of a day, so a hair off
            return (value + timedelta(seconds=0.5)).isoformat(timespec="seconds")
        case date():
            return value.isoformat()
        case int() | float() if not isinstance(value, bool) and value == int(value):
            pattern = cell.number_format  # 00000 shows an id with its leading zeros
            return str(int(value)).zfill(0 if pattern.strip("0") else len(pattern))
    return str(value)


def _cleaned(cell: str) -> str:
    text = _INVISIBLE.sub("", cell).replace("\u00a0", " ").strip()
    if guarded := _KEPT_AS_TEXT.fullmatch(text):
        return guarded[1] or guarded[2] or ""
    return text
