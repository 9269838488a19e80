"""The figures that describe a queue, from the site's own record, each with its source."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from statistics import fmean

from domain.model.site import Site
from domain.waits.spells import Spell

WEEK = timedelta(weeks=1)
FEWEST_WEEKS, MOST_WEEKS = 4, 12  # of history
USUAL_TARGET_WEEKS, USUAL_RELIEF_WEEKS = 18, 26


class Source(StrEnum):
    GIVEN = "given"
    HISTORY = "history"
    REFERRAL_DATES = "referral_dates"  # too few, since those seen before the record began are not
    TIMETABLE = "timetable"  # too many, since real bookings leave gaps
    LIST = "list"
    DUE_DATES = "due_dates"
    DEFAULT = "default"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class WaitEstimate:
    value: float | None
    source: Source


UNKNOWN = WaitEstimate(None, Source.UNKNOWN)


def weeks_on_record(spells: Collection[Spell], today: date) -> int:
    """Whole weeks since the first patient left the list.

    Before that, the record holds only those who were still waiting when it began.
    """
    first = min((each.ended for each in spells if each.ended), default=today)
    return max(0, min(MOST_WEEKS, (today - first) // WEEK))


def demand(spells: Collection[Spell], today: date, weeks: int) -> WaitEstimate:
    if weeks >= FEWEST_WEEKS:
        return WaitEstimate(_a_week([each.listed for each in spells], today, weeks), Source.HISTORY)
    # A list imported with no dates would look like one day's referrals.
    dated = [each.listed for each in spells if each.has_referral_date]
    rate = _a_week(dated, today, FEWEST_WEEKS)
    return WaitEstimate(rate, Source.REFERRAL_DATES) if rate else UNKNOWN


def capacity(
    spells: Collection[Spell], today: date, weeks: int, ceiling: float | None
) -> WaitEstimate:
    if weeks >= FEWEST_WEEKS:
        ends = [each.ended for each in spells if each.ended]
        return WaitEstimate(_a_week(ends, today, weeks), Source.HISTORY)
    return UNKNOWN if ceiling is None else WaitEstimate(ceiling, Source.TIMETABLE)


def target_weeks(site: Site, spells: Collection[Spell]) -> WaitEstimate:
    allowed = [(site.day_of(each.due) - each.ready) / WEEK for each in spells if each.due]
    if allowed := [weeks for weeks in allowed if weeks > 0]:
        return WaitEstimate(fmean(allowed), Source.DUE_DATES)
    return WaitEstimate(USUAL_TARGET_WEEKS, Source.DEFAULT)


def _a_week(days: Collection[date], today: date, weeks: int) -> float:
    return sum(today - weeks * WEEK <= day < today for day in days) / weeks
