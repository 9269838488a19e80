"""What a patient has yet to hear, from one request's changes and those that staff ticked off."""

from collections.abc import Container, Mapping
from dataclasses import replace
from datetime import datetime

from domain.changes import Change, ChangeKind
from domain.plan import Booking


def call_for(
    changes: Mapping[int, Change], told: Container[int], now: datetime
) -> tuple[int, Change] | None:
    """The latest news and its number, as one change from what the patient knew before it."""
    history = [change for _, change in sorted(changes.items())]
    news = sorted(item for item in changes.items() if item[1].kind is not ChangeKind.ADJUSTED)
    if not news:
        return None
    number, latest = news[-1]
    booking = history[-1].after  # with any later adjustment
    if _is_agreed(latest) or (booking and booking.end <= now):
        return None

    known, is_certain = _known(news, told, now)
    if booking is None:
        is_withdrawn = not latest.is_move
        if known is None or (is_withdrawn and (not is_certain or known.start <= now)):
            return None
        return number, replace(latest, before=known)
    if known and known.start == booking.start:
        if is_certain and type(known) is type(booking):
            return None
        known = None
    kind = ChangeKind.MOVED if known else ChangeKind.BOOKED
    return number, replace(latest, kind=kind, before=known, after=booking, is_move=bool(known))


def _known(
    news: list[tuple[int, Change]], told: Container[int], now: datetime
) -> tuple[Booking | None, bool]:
    """The booking that the patient had in mind before the latest news, and whether that is sure.

    Until a call is ticked off, the first promise stands in: it may have gone out by letter.
    """
    known: Booking | None = None
    is_certain = was_booked = False
    for number, change in news:
        ran_its_course = was_booked and change.kind is ChangeKind.BOOKED
        is_withdrawn = change.kind is ChangeKind.UNBOOKED and not change.is_move
        is_spent = is_withdrawn and known is not None and known.start <= now
        if ran_its_course or is_spent or (is_withdrawn and not is_certain):
            known, is_certain = None, False
        elif known is None and not is_certain:
            known = change.before
        if number != news[-1][0] and (number in told or _is_agreed(change)):
            known, is_certain = change.after, True
        was_booked = change.after is not None
    return known, is_certain


def _is_agreed(change: Change) -> bool:
    """The patient accepted an offer, or is already here."""
    return change.kind is ChangeKind.MOVED and not change.is_move
