"""Excel's binary workbooks: the parts of an xlsx, as the records of [MS-XLSB]."""

from collections.abc import Iterator
from datetime import datetime
from struct import pack, unpack, unpack_from

from adapters.errors import TooLargeError
from adapters.parsing.cells import EPOCH_1900, EPOCH_1904, cleaned
from adapters.parsing.workbooks.number_formats import CellStyles
from adapters.parsing.workbooks.package import Package
from adapters.parsing.workbooks.sheet import MergedRange, Sheet, SheetRow, row_of
from adapters.parsing.workbooks.xls import error_text

_ROW, _BLANK, _PACKED, _ERROR, _BOOLEAN, _REAL, _TEXT, _SHARED_TEXT = range(8)
_FORMULAS = {8: _TEXT, 9: _REAL, 10: _BOOLEAN, 11: _ERROR}  # each begins with its result
_SHORT_CELLS = range(12, 19)  # the kinds from _BLANK on, with no column of their own
_STRING, _FORMAT, _STYLE, _RICH_TEXT = 19, 44, 47, 62
_SETTINGS, _SHEET, _MERGE, _CELL_STYLES = 153, 156, 176, 617
_MAX_RECORDS = 2_000_000  # of a part; a record may be as short as two bytes

_Records = Iterator[tuple[int, bytes]]


def sheets(package: Package, book: str) -> Iterator[Sheet]:
    records = list(_records(package, book))
    is_1904 = any(kind == _SETTINGS and body[0] & 1 for kind, body in records)
    epoch = EPOCH_1904 if is_1904 else EPOCH_1900
    shared = _records(package, package.beside(book, "sharedStrings"))
    strings = [cleaned(_string(body, 1)) for kind, body in shared if kind == _STRING]
    styles = _styles(_records(package, package.beside(book, "styles")), epoch)
    links = package.links(book)
    for kind, body in records:
        if kind == _SHEET:
            link = _string(body, 8)
            merges: list[MergedRange] = []
            rows = _rows(_records(package, links[link].part), strings, styles, merges)
            yield Sheet(_string(body, 12 + 2 * len(link)), body[0] != 0, epoch, rows, merges)


def _styles(records: _Records, epoch: datetime) -> CellStyles:
    formats, codes = [], {}
    for kind, body in records:
        if kind == _FORMAT:
            codes[unpack_from("<H", body)[0]] = _string(body, 2)
        elif kind == _STYLE:
            formats.append(unpack_from("<H", body, 2)[0])
        elif kind == _CELL_STYLES:
            formats.clear()  # those were the named styles
    return CellStyles(formats, codes, epoch)


def _rows(
    records: _Records, strings: list[str], styles: CellStyles, merges: list[MergedRange]
) -> Iterator[SheetRow]:
    number, column = 0, -1
    cells: dict[int, str] = {}
    for kind, body in records:
        if kind == _ROW:
            yield from row_of(number, cells)
            number, column, cells = unpack_from("<I", body)[0] + 1, -1, {}
        elif kind in _SHORT_CELLS:
            column += 1
            cells[column] = _cell(kind - _SHORT_CELLS.start + _BLANK, body, strings, styles)
        elif kind < _SHORT_CELLS.start or kind == _RICH_TEXT:
            column = unpack_from("<I", body)[0]
            cells[column] = _cell(_FORMULAS.get(kind, kind), body[4:], strings, styles)
        elif kind == _MERGE:
            top, bottom, left, right = unpack_from("<4I", body)
            merges.append(MergedRange(range(top + 1, bottom + 2), range(left, right + 1)))
    yield from row_of(number, cells)


def _cell(kind: int, body: bytes, strings: list[str], styles: CellStyles) -> str:
    style = int.from_bytes(body[:3], "little")
    if kind == _SHARED_TEXT:
        return styles.text(strings[unpack_from("<I", body, 4)[0]], style)
    if kind in (_TEXT, _RICH_TEXT):
        return styles.text(cleaned(_string(body, 4 if kind == _TEXT else 5)), style)
    if kind == _PACKED:
        return styles.number(_unpacked(unpack_from("<i", body, 4)[0]), style)
    if kind == _REAL:
        return styles.number(unpack_from("<d", body, 4)[0], style)
    if kind == _BOOLEAN:
        return str(bool(body[4]))
    return error_text(body[4]) if kind == _ERROR else ""


def _unpacked(packed: int) -> float:
    """Thirty bits of an integer or of a double's top, perhaps in hundredths."""
    value: float = packed >> 2 if packed & 2 else unpack("<d", pack("<4xi", packed & ~3))[0]
    return value / 100 if packed & 1 else value


def _string(body: bytes, at: int) -> str:
    (length,) = unpack_from("<I", body, at)
    return body[at + 4 : at + 4 + 2 * length].decode("utf-16-le")


def _records(package: Package, part: str | None) -> _Records:
    data, at = package.read(part) if part else b"", 0
    for _ in range(_MAX_RECORDS):
        if at == len(data):
            return
        kind, at = _varying(data, at)
        size, at = _varying(data, at)
        if at + size > len(data):
            raise ValueError("the part is cut short")
        yield kind, data[at : at + size]
        at += size
    raise TooLargeError(f"has more than the limit of {_MAX_RECORDS:,} cells in a sheet")


def _varying(data: bytes, at: int) -> tuple[int, int]:
    """A number of seven bits a byte, and where it ends."""
    number = 0
    for shift in (0, 7, 14, 21):
        number |= (data[at] & 0x7F) << shift
        at += 1
        if data[at - 1] < 0x80:
            break
    return number, at
