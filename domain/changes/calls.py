"""What a patient has yet to hear, from one request's changes and those that staff ticked off."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum

from domain.model.change import Change, ChangeKind
from domain.model.life_cycle.standing import Stage
from domain.model.life_cycle.track import AnyTrack, Phase
from domain.model.plan import Booking, Inpatient, Visit, arrival_for, for_whom, joined, parts
from domain.model.site import Site


class CallOutcome(StrEnum):
    CONFIRMED = "confirmed"
    MESSAGE = "message"
    NO_ANSWER = "no-answer"


@dataclass(frozen=True)
class PublishedChange:
    """A change as it was published."""

    sequence: int
    version: int
    made_at: datetime
    change: Change
    is_told: bool = False


def starts_of(call: Change) -> list[datetime]:
    """The start that the patient has in mind and the new one, as far as there are any."""
    return [booking.start for booking in (call.before, call.after) if booking]


def is_news(site: Site, change: Change) -> bool:
    """Another test time, place or room can wait for the day. Another night or visit cannot."""
    if change.kind is not ChangeKind.ADJUSTED:
        return True
    is_here = arrival_for(change.after) is not None
    return not is_here and _extent(site, change.before) != _extent(site, change.after)


def for_patient(change: Change, patient: str) -> Change:
    before, after = (b and for_whom(b, patient) for b in (change.before, change.after))
    return replace(change, patient=patient, before=before, after=after)


def calls_for(
    site: Site, notices: Sequence[PublishedChange], track: AnyTrack | None
) -> Iterator[PublishedChange]:
    """For each patient, the latest news, as one change from what they knew before it.

    No passing of time ends a call. A tick does, and so does a report that the patient came or not.
    """
    present = track.standing.request.patient if track else notices[-1].change.patient
    endings = track.standing.endings if track else ()
    known_to_them = {each.event.identity for each in endings if each.stage is not Stage.CANCELLED}
    for patient, own in _by_patient(notices, present).items():
        call = _call(site, own)
        is_cut_short = track and track.course and call and call.change.after is None
        if patient == present and track and track.has_attended and not is_cut_short:
            continue
        if call and call.change.cause not in known_to_them and not _is_moot(call, track):
            yield call


def untold_through(
    notices: Sequence[PublishedChange], sequence: int, present_ids: Mapping[str, str]
) -> set[int]:
    """The changes that one call stands for: its own, and its patient's since their last tick."""
    *earlier, own = (notice for notice in notices if notice.sequence <= sequence)
    patient = present_ids.get(own.change.patient)
    untold = {sequence}
    for notice in reversed(earlier):
        if notice.is_told or present_ids.get(notice.change.patient) != patient:
            break
        untold.add(notice.sequence)
    return untold


def _is_moot(call: PublishedChange, track: AnyTrack | None) -> bool:
    """It gives a date that has run out, for a request that staff have since cancelled."""
    return bool(call.change.after and track and track.phase is Phase.CANCELLED)


def _by_patient(
    notices: Sequence[PublishedChange], present: str
) -> dict[str, list[PublishedChange]]:
    """A former patient keeps their changes if they were unbooked. Else the present one has them."""
    last = {notice.change.patient: notice.change.kind for notice in notices}
    owned = defaultdict(list)
    for notice in notices:
        change = notice.change
        if change.patient != present and last[change.patient] is not ChangeKind.UNBOOKED:
            change = for_patient(change, present)
        owned[change.patient].append(replace(notice, change=change))
    return owned


def _call(site: Site, notices: Sequence[PublishedChange]) -> PublishedChange | None:
    news = [notice for notice in notices if is_news(site, notice.change)]
    if not news or _is_agreed(news[-1].change):
        return None
    latest, booking = news[-1], notices[-1].change.after  # with any later adjustment
    known, is_certain = _known(news)
    known = known and _still_to_come(known, notices[-1])
    if booking is None:
        is_withdrawn = not latest.change.is_move
        if known is None or (is_withdrawn and (not is_certain or _is_past(known, latest))):
            return None
        return replace(latest, change=replace(latest.change, before=known))

    kind = ChangeKind.MOVED if known else ChangeKind.BOOKED
    if known and _keeps_its_starts(known, booking):
        if not is_certain or type(known) is not type(booking):
            kind, known = ChangeKind.BOOKED, None
        elif _extent(site, known) != _extent(site, booking):
            kind = ChangeKind.ADJUSTED
        else:
            return None
    is_move = kind is ChangeKind.MOVED
    change = replace(latest.change, kind=kind, before=known, after=booking, is_move=is_move)
    if is_move:  # the patient will ask why the date changed, whatever was adjusted since
        why = next((n for n in news[::-1] if n.change.kind is not ChangeKind.ADJUSTED), latest)
        change = replace(change, reason=why.change.reason, cause=why.change.cause)
    return replace(latest, change=change)


def _known(news: Sequence[PublishedChange]) -> tuple[Booking | None, bool]:
    """The booking that the patient had in mind before the latest news, and whether that is sure.

    Until a call is ticked off, the first promise stands in: it may have gone out by letter.
    """
    known: Booking | None = None
    is_certain = was_booked = False
    for notice in news:
        change = notice.change
        ran_its_course = was_booked and change.kind is ChangeKind.BOOKED
        is_withdrawn = change.kind is ChangeKind.UNBOOKED and not change.is_move
        is_spent = is_withdrawn and known is not None and _is_past(known, notice)
        if ran_its_course or is_spent or (is_withdrawn and not is_certain):
            known, is_certain = None, False
        elif known is None and not is_certain:
            known = change.before
        if notice is not news[-1] and (notice.is_told or _is_agreed(change)):
            known, is_certain = change.after, True
        was_booked = change.after is not None
    return known, is_certain


def _is_past(known: Booking, notice: PublishedChange) -> bool:
    return parts(known)[-1].start <= notice.made_at


def _is_agreed(change: Change) -> bool:
    """The patient accepted an offer, or is already here."""
    return change.kind is ChangeKind.MOVED and not (change.is_move or change.is_chosen)


def _still_to_come(known: Booking, last: PublishedChange) -> Booking:
    """A course, less the visits that were over by the last change to it."""
    left = last.change.before
    if not (isinstance(known, Visit) and known.later and isinstance(left, Visit)):
        return known
    since = min(left.start, last.made_at)
    return joined([visit for visit in parts(known) if visit.start >= since] or [known])


def _keeps_its_starts(known: Booking, booking: Booking) -> bool:
    pairs = zip(parts(known), parts(booking), strict=False)
    return all(old.start == new.start for old, new in pairs)


def _extent(site: Site, booking: Booking | None) -> int:
    """A stay's nights, or the later visits of a course."""
    if isinstance(booking, Inpatient):
        return site.nights(booking.start, booking.end)
    return len(booking.later) if booking else 0
