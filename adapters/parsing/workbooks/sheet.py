"""What the reader of every format gives."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from adapters.parsing.cells import MAX_COLUMNS

SheetRow = tuple[int, list[str]]  # its number, from 1, and its cells


class MergedRange(NamedTuple):
    rows: range  # numbered from 1
    columns: range  # from 0


@dataclass(frozen=True)
class Sheet:
    name: str
    is_hidden: bool
    epoch: datetime  # from which a date that is a bare number counts
    rows: Iterator[SheetRow]  # none is blank
    merges: list[MergedRange]  # whole only once the rows have been read


def row_of(number: int, cells: Mapping[int, str]) -> Iterator[SheetRow]:
    """The row that has these cells, by column, unless it is blank."""
    if filled := [column for column, text in cells.items() if text and column < MAX_COLUMNS]:
        yield number, [cells.get(column, "") for column in range(max(filled) + 1)]
