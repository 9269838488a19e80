"""OpenDocument spreadsheets, whose cells hold both a value and the text that shows it."""

import re
from collections.abc import Iterator
from datetime import datetime
from xml.etree.ElementTree import Element

from adapters.parsing.cells import EPOCH_1900, MAX_COLUMNS, Formatted, UnsavedFormula, cleaned
from adapters.parsing.workbooks.package import Package
from adapters.parsing.workbooks.sheet import MergedRange, Sheet, SheetRow, row_of

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
_LONGEST_GAP = 20
_AMOUNT = re.compile(r"[1-9]\d{0,2}([,.'\s]\d{3})+([.,]\d+)?|\d+[.,]\d+")

_Events = Iterator[tuple[str, Element]]


def sheets(package: Package) -> Iterator[Sheet]:
    events = package.xml("content.xml", "start", "end")
    epoch, hidden_styles = EPOCH_1900, set()
    for event, element in events:
        if event == "start":
            if element.tag == f"{_TABLE}table":
                merges: list[MergedRange] = []
                is_hidden = element.get(f"{_TABLE}style-name", "") in hidden_styles
                name = element.get(f"{_TABLE}name", "")
                yield Sheet(name, is_hidden, epoch, _rows(events, element, merges), merges)
        elif element.tag == f"{_TABLE}table-row":  # of a sheet that was not wanted
            element.clear()
        elif element.tag == f"{_TABLE}null-date":
            epoch = datetime.fromisoformat(element.get(f"{_TABLE}date-value", str(epoch)))
        elif element.tag == f"{_STYLE}style" and any(
            each.get(f"{_TABLE}display") == "false" for each in element
        ):
            hidden_styles.add(element.get(f"{_STYLE}name"))


def _rows(events: _Events, table: Element, merges: list[MergedRange]) -> Iterator[SheetRow]:
    first, row_tag = 1, f"{_TABLE}table-row"
    for event, element in events:
        if element is table:
            return
        if event == "end" and element.tag == row_tag:
            repeats = _count(element, "rows-repeated")
            for _, cells in row_of(first, _cells(element, first, merges)):
                yield from ((number, list(cells)) for number in range(first, first + repeats))
            first += repeats
            element.clear()


def _cells(row: Element, number: int, merges: list[MergedRange]) -> dict[int, str]:
    cells, column = {}, 0
    for cell in row:
        if column >= MAX_COLUMNS:
            break
        repeats = _count(cell, "columns-repeated")
        if cell.tag == f"{_TABLE}table-cell":  # and not one that a merge covers
            if (text := _text(cell)) != "":
                for each in range(column, min(column + repeats, MAX_COLUMNS)):
                    cells[each] = UnsavedFormula.at(number, each) if text is None else text
            down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if down * across > 1:
                spans = range(number, number + down), range(column, column + across)
                merges.append(MergedRange(*spans))
        column += repeats
    return cells


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _text(cell: Element) -> str | None:
    """None for a formula with no result."""
    kind = cell.get(f"{_OFFICE}value-type")
    lines = [_words(child) for child in cell if child.tag == f"{_TEXT}p"]
    shown = cleaned("\n".join(lines))
    if shown.startswith("Err:") and f"{_TABLE}formula" in cell.attrib:
        return "#VALUE!"
    if kind == "date" and (day := cell.get(f"{_OFFICE}date-value")):
        return day
    if kind == "boolean" and (truth := cell.get(f"{_OFFICE}boolean-value")):
        return truth.title()
    if (value := cell.get(f"{_OFFICE}value")) and not shown.startswith("#"):
        return _number(float(value), shown)
    if not lines and (stated := cell.get(f"{_OFFICE}string-value")) is not None:
        return cleaned(stated)
    return None if not lines and f"{_TABLE}formula" in cell.attrib else shown


def _number(value: float, shown: str) -> str:
    if value % 1:
        return str(value)
    plain = str(int(value))
    is_an_id = plain in re.sub(r"\D", "", shown) and not _AMOUNT.fullmatch(shown)
    return Formatted(shown, plain) if is_an_id and shown != plain else plain


def _words(element: Element) -> str:
    if space := _SPACES.get(element.tag):
        return space * min(int(element.get(f"{_TEXT}c", 1)), _LONGEST_GAP)
    return (element.text or "") + "".join(_words(each) + (each.tail or "") for each in element)
