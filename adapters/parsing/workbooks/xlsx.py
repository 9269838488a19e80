"""Excel's XML workbooks, transitional or strict."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from xml.etree.ElementTree import Element

from adapters.parsing.cells import EPOCH_1900, EPOCH_1904, MAX_COLUMNS, UnsavedFormula, cleaned
from adapters.parsing.workbooks.number_formats import CellStyles
from adapters.parsing.workbooks.package import Package
from adapters.parsing.workbooks.sheet import MergedRange, Sheet, SheetRow, row_of

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")  # _x000D_ is a carriage return
_DIGITS = "0123456789"
_YES = ("1", "true")


def sheets(package: Package, book: str) -> Iterator[Sheet]:
    elements = list(package.elements(book))
    settings = {
        key: value
        for tag, element in elements
        if tag in ("workbookPr", "calcPr")
        for key, value in element.items()
    }
    epoch = EPOCH_1904 if settings.get("date1904") in _YES else EPOCH_1900
    reader = _SheetReader(
        package,
        _shared_strings(package, package.beside(book, "sharedStrings")),
        _styles(package, package.beside(book, "styles"), epoch),
        was_calculated=settings.get("fullCalcOnLoad") not in _YES,
    )
    links = package.links(book)
    for tag, element in elements:
        if tag == "sheet":
            [link] = [links[value] for key, value in element.items() if key.endswith("}id")]
            merges: list[MergedRange] = []
            is_hidden = element.get("state", "visible") != "visible"
            yield Sheet(
                element.get("name", ""), is_hidden, epoch, reader.rows(link.part, merges), merges
            )


def _shared_strings(package: Package, part: str | None) -> list[str]:
    strings = []
    for tag, element in package.elements(part) if part else ():
        if tag == "si":
            strings.append(_rich_text(element))
            element.clear()
    return strings


def _styles(package: Package, part: str | None, epoch: datetime) -> CellStyles:
    formats, codes = [], {}
    for tag, element in package.elements(part) if part else ():
        if tag == "numFmts":
            codes = {int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in element}
        elif tag == "cellXfs":
            formats = [int(each.get("numFmtId", 0)) for each in element]
    return CellStyles(formats, codes, epoch)


@dataclass(frozen=True)
class _SheetReader:
    package: Package
    strings: list[str]
    styles: CellStyles
    was_calculated: bool

    def rows(self, part: str, merges: list[MergedRange]) -> Iterator[SheetRow]:
        number = 0
        for _, element in self.package.xml(part, "end"):
            if element.tag.endswith("}row"):
                number = int(float(element.get("r", number + 1)))
                yield from row_of(number, self._cells(element, number))
                element.clear()
            elif element.tag.endswith("}mergeCell"):
                merges.append(_range(element.attrib["ref"]))

    def _cells(self, row: Element, number: int) -> dict[int, str]:
        cells, column = {}, -1
        for cell in row:
            name = cell.get("r")
            column = _column(name.rstrip(_DIGITS)) if name else column + 1
            if len(cell) and column < MAX_COLUMNS:
                text = self._text(cell)
                cells[column] = UnsavedFormula.at(number, column) if text is None else text
        return cells

    def _text(self, cell: Element) -> str | None:
        """None for a formula with no result."""
        kind, style = cell.get("t", "n"), int(cell.get("s") or 0)
        value, is_formula = None, False
        for child in cell:
            if child.tag.endswith("}v"):
                value = child.text or ("" if kind == "str" else None)
            elif child.tag.endswith("}is"):
                return self.styles.text(_rich_text(child), style)
            elif child.tag.endswith("}f"):
                is_formula = True
        # Programs that cannot calculate write no result, or 0 with a plea to work it out.
        if is_formula and (value is None or (value == "0" and not self.was_calculated)):
            return None
        if not value:
            return ""
        if kind == "n":
            return self.styles.number(int(value) if value.isdecimal() else float(value), style)
        if kind == "b":
            return str(value in _YES)
        return self.styles.text(self.strings[int(value)] if kind == "s" else _plain(value), style)


def _rich_text(item: Element) -> str:
    """Its runs, without the guide to pronunciation that may follow them."""
    runs = (each for child in item if not child.tag.endswith("}rPh") for each in child.iter())
    return _plain("".join(each.text or "" for each in runs if each.tag.endswith("}t")))


def _plain(text: str) -> str:
    if "_x" in text:
        text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return cleaned(text)


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    number = 0
    for letter in letters.strip("$").upper()[:4]:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _range(name: str) -> MergedRange:
    corners = re.findall(r"([A-Za-z]+)\$?(\d+)", name)
    (left, top), (right, bottom) = corners[0], corners[-1]
    return MergedRange(range(int(top), int(bottom) + 1), range(_column(left), _column(right) + 1))
