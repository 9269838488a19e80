"""The workbooks of Excel 97 to 2003."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd
from xlrd.compdoc import CompDoc

from adapters.parsing.cells import EPOCH_1900, EPOCH_1904, cleaned
from adapters.parsing.workbooks.number_formats import CellStyles
from adapters.parsing.workbooks.sheet import MergedRange, Sheet, SheetRow, row_of

_FIRST_OWN_FORMAT = 50  # xlrd makes up codes for the formats that are built in


def sheets(data: bytes) -> Iterator[Sheet]:
    remarks = io.StringIO()  # or xlrd prints them
    _refuse_circles(CompDoc(data, logfile=remarks))
    book = xlrd.open_workbook(
        file_contents=data, logfile=remarks, formatting_info=True, on_demand=True, ragged_rows=True
    )
    epoch = EPOCH_1904 if book.datemode else EPOCH_1900
    codes = {k: each.format_str for k, each in book.format_map.items() if k >= _FIRST_OWN_FORMAT}
    styles = CellStyles([style.format_key for style in book.xf_list], codes, epoch)
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        merges = [
            MergedRange(range(top + 1, bottom + 1), range(left, right))
            for top, bottom, left, right in sheet.merged_cells
        ]
        yield Sheet(sheet.name, bool(sheet.visibility), epoch, _rows(sheet, styles), merges)
        book.unload_sheet(index)


def error_text(code: int) -> str:
    return str(xlrd.error_text_from_code.get(code, "#N/A"))


def _refuse_circles(file: Any) -> None:
    """xlrd would follow a damaged chain of short sectors until memory ran out."""
    for entry in file.dirlist:
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < file.min_size_std_stream:
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("its sectors run in a circle")
                seen.add(sector)
                sector = file.SSAT[sector]


def _rows(sheet: Any, styles: CellStyles) -> Iterator[SheetRow]:
    for row in range(sheet.nrows):
        cells = {
            column: _text(sheet.cell(row, column), styles)
            for column, value in enumerate(sheet.row_values(row))
            if value != ""
        }
        yield from row_of(row + 1, cells)


def _text(cell: Any, styles: CellStyles) -> str:
    if cell.ctype == xlrd.XL_CELL_TEXT:
        return styles.text(cleaned(cell.value), cell.xf_index)
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_text(cell.value)
    return styles.number(cell.value, cell.xf_index)
