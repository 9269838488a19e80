"""A table as xlsx or CSV, in which text is never taken for a formula."""

import csv
import io
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

Value = str | datetime | None  # times are in the site's zone

_FORMULA_STARTS = ("=", "+", "-", "@")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LOOKS_ESCAPED = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x0041_ as A
_WIDEST_COLUMN = 70
_TIME_FORMAT = "ddd yyyy-mm-dd hh:mm"


@dataclass(frozen=True)
class ExportSheet:
    title: str
    columns: Sequence[str]
    rows: Sequence[Mapping[str, Value]]  # by column; one left out is empty


def to_csv(sheet: ExportSheet) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, sheet.columns, quoting=csv.QUOTE_ALL)
    writer.writeheader()
    writer.writerows({name: _csv_field(value) for name, value in row.items()} for row in sheet.rows)
    return text.getvalue().encode("utf-8-sig", "replace")  # without the mark, Excel guesses


def _csv_field(value: Value) -> str:
    if isinstance(value, datetime):
        return value.isoformat()
    # Excel splits at semicolons or tabs in some regions, where a cell can begin mid-field.
    return "".join(map(_defused, re.split(r"(?<=[;\t\r\n])", value or "")))


def _defused(text: str) -> str:
    bare = unicodedata.normalize("NFKC", text).lstrip().lstrip('"')
    return f"'{text}" if bare.startswith(_FORMULA_STARTS) else text


def to_xlsx(sheet: ExportSheet) -> bytes:
    book = Workbook()
    page = book.worksheets[0]
    page.title = sheet.title
    for column, name in enumerate(sheet.columns, start=1):
        page.cell(1, column, name).font = Font(bold=True)
        values = [row.get(name) for row in sheet.rows]
        for line, value in enumerate(values, start=2):
            if value:
                _fill(page.cell(line, column), value)
        width = max(len(str(value or "")) for value in [name, *values]) + 4
        page.column_dimensions[get_column_letter(column)].width = min(width, _WIDEST_COLUMN)
    page.freeze_panes = "A2"
    page.auto_filter.ref = page.dimensions
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _fill(cell: Cell, value: str | datetime) -> None:
    if isinstance(value, datetime):
        cell.value = value.replace(tzinfo=None)  # Excel knows no zones
        cell.number_format = _TIME_FORMAT
    else:
        cell.value = _LOOKS_ESCAPED.sub("_x005F_", _NOT_IN_XML.sub("\ufffd", value))
        cell.data_type = "s"  # openpyxl takes a leading = for a formula
        cell.number_format = "@"  # and it stays text when someone edits the cell
