"""A cell is its text. Two kinds of a workbook's cells know a little more."""

import re
from datetime import datetime
from typing import Self

MAX_COLUMNS = 256
EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)  # day 0 of a workbook

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\u00ad]")
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'([\d=+@-].*)""")  # how a sheet guards 007 or =x


class Formatted(str):
    """As its number format shows it, such as P-0012 for 12. An id is meant so; a count is not."""

    plain: str

    def __new__(cls, shown: str, plain: str) -> Self:
        cell = super().__new__(cls, shown)
        cell.plain = plain
        return cell


class UnsavedFormula(str):
    """A formula whose result is not in the file. Its text is the cell's name, such as E3."""

    @classmethod
    def at(cls, row: int, column: int) -> Self:
        """Rows count from 1, and columns from 0."""
        first, last = divmod(column, 26)
        return cls(f"{chr(ord('A') + first - 1) if first else ''}{chr(ord('A') + last)}{row}")


def cleaned(cell: str) -> str:
    text = _INVISIBLE.sub("", cell).replace("\u00a0", " ").strip()
    if guarded := _KEPT_AS_TEXT.fullmatch(text):
        return guarded[1] or guarded[2] or ""
    return text
