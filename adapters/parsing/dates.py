"""Dates as spreadsheets write them, with day and month never guessed."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, timedelta

from adapters.errors import quoted
from adapters.parsing.cells import EPOCH_1900
from domain.model.site import DateOrder

_CLOCK = (
    r"(?:[ ,t]+(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<offset>z|utc|[+-]\d\d:?\d\d)?)?"
)
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_EITHER_ORDER = re.compile(rf"(?P<first>\d\d?)[-/.] ?(?P<next>\d\d?)[-/.] ?{_YEAR}\.?{_CLOCK}")
_ONE_ORDER = [
    re.compile(form + _CLOCK)
    for form in (
        r"(?P<year>\d{4})[-/.年] ?(?P<month>\d\d?)[-/.月] ?(?P<day>\d\d?)[.日]?",
        rf"{_WEEKDAY}{_DAY}[-/. ]*(?P<month>[a-z]{{3,9}})[-/., ]*{_YEAR}",
        rf"{_WEEKDAY}(?P<month>[a-z]{{3,9}})[-/. ]+{_DAY}[-/., ]+{_YEAR}",
    )
]
_MONTHS = ("january", "february", "march", "april", "may", "june", "july", "august")
_LATER_MONTHS = ("september", "october", "november", "december")
_MONTH_NUMBERS = {
    name[:length]: number
    for number, name in enumerate((*_MONTHS, *_LATER_MONTHS), start=1)
    for length in (3, 4, None)
}
_SERIAL = re.compile(r"\d{5}([.,]\d+)?")


class DateColumn:
    """A column's own dates settle its order. Failing that, the site's setting does."""

    def __init__(
        self, cells: Iterable[str], usual: DateOrder | None, epoch: datetime = EPOCH_1900
    ) -> None:
        self._epoch = epoch
        proven = set()
        for cell in set(cells):
            if found := _EITHER_ORDER.fullmatch(_plain(cell)):
                first, second = int(found["first"]), int(found["next"])
                if second <= 12 < first <= 31:
                    proven.add(DateOrder.DAY_FIRST)
                elif first <= 12 < second <= 31:
                    proven.add(DateOrder.MONTH_FIRST)
        self._is_mixed = len(proven) > 1
        self._order = proven.pop() if proven else usual

    def iso(self, cell: str) -> str:
        """The cell in ISO 8601. A form not known here is left for the events' own check.

        A spreadsheet keeps a bare date as its midnight, so midnight is given as a bare date.
        """
        return self._with_time(cell).removesuffix("T00:00:00")

    def birthday(self, cell: str, today: date) -> str:
        """As `iso`, but 60 is 1960, and no message quotes the cell."""
        try:
            day = self.iso(cell).partition("T")[0]
        except ValueError as error:
            raise ValueError(str(error).removeprefix(f"{quoted(cell)} ")) from None
        if day > today.isoformat() and day.startswith("20") and day[:4] not in cell:
            return f"19{day[2:]}"
        return day

    def _with_time(self, cell: str) -> str:
        text = _plain(cell)
        if _SERIAL.fullmatch(text):
            seconds = round(float(text.replace(",", ".")) * 86_400)
            return (self._epoch + timedelta(seconds=seconds)).isoformat()
        if found := _EITHER_ORDER.fullmatch(text):
            return _written(cell, found, *self._day_and_month(cell, found))
        for form in _ONE_ORDER:
            if found := form.fullmatch(text):
                name = found["month"]
                month = int(name) if name.isdigit() else _MONTH_NUMBERS.get(name, 0)
                return _written(cell, found, int(found["day"]), month)
        return cell

    def _day_and_month(self, cell: str, found: re.Match[str]) -> tuple[int, int]:
        first, second = int(found["first"]), int(found["next"])
        if first != second and self._is_mixed:
            raise ValueError(
                f"{quoted(cell)} is in a column that puts the day first in some rows and the "
                "month first in others; write dates as 2027-03-01"
            )
        if first != second and max(first, second) <= 12 and self._order is None:
            raise ValueError(
                f"{quoted(cell)} is ambiguous: the day or the month may come first; write dates "
                'as 2027-03-01, or set date_order to "day-first" or "month-first" in the site file'
            )
        return (second, first) if self._order is DateOrder.MONTH_FIRST else (first, second)


def _plain(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).lower().replace("–", "-").split())


def _written(cell: str, found: re.Match[str], day: int, month: int) -> str:
    year = found["year"].rjust(3, "0").rjust(4, "2")
    hour = int(found["hour"] or 0)
    if found["half"] and hour <= 12:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    clock = f"{hour:02}:{found['minute'] or '00'}:{found['second'] or '00'}"
    offset = (found["offset"] or "").replace("utc", "z").upper()
    try:
        return datetime.fromisoformat(f"{year}-{month:02}-{day:02}T{clock}{offset}").isoformat()
    except ValueError:
        raise ValueError(f"{quoted(cell)} is not a date and time that exists") from None
