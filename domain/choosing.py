"""Staff's choice of a start: what could be chosen, and the answer to each that was.

A choice that fits among the other bookings becomes the request's promise before the planners run.
So it needs no notice, moves nobody, and is then kept as any pinned promise is.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from domain.clinic.advice.choices import VisitChoices
from domain.model.events import RequestBooked
from domain.model.life_cycle.track import AnyTrack, Phase
from domain.model.plan import (
    Admission,
    Answer,
    Booking,
    Operation,
    Remark,
    Rule,
    Visit,
    for_whom,
    parse_place,
    parts,
)
from domain.model.site import Capacity
from domain.model.situation import Situation
from domain.model.wording import moment_name
from domain.ward.advice.choices import StayChoices
from domain.ward.timetable import Timetable

if TYPE_CHECKING:
    from domain.surgery.advice.choices import OperationChoices

REFUSAL_SHOWN = timedelta(days=1)  # at least, and until the start that was asked for


def options(situation: Situation, request: str, number: int | None = None) -> list[Booking]:
    """For each start that staff could choose now, the booking that they would get."""
    track, bookings = situation.tracks[request], _bookings(situation)
    is_open = not _is_under_way(situation, track) and not track.standing.is_closed
    choices = _choices(situation, track, bookings, Capacity.NOMINAL, number) if is_open else None
    return list(choices.all()) if choices else []


def answer_choices(situation: Situation, capacity: Capacity) -> tuple[Situation, dict[str, Answer]]:
    """The situation with each new choice that can be granted as a promise, and all the answers."""
    known, bookings = situation.promises.choices, _bookings(situation)
    answers, changed = {}, set()
    concerned = (t for t in situation.tracks.values() if t.standing.choice or t.name in known)
    for track in sorted(concerned, key=_chosen_at):
        name, choice, answer = track.name, track.standing.choice, known.get(track.name)
        had = bookings.get(name)
        if answer and choice and answer.event == choice.identity:
            answers[name] = answer
        elif choice and isinstance(choice.fact, RequestBooked):
            found = _grant(situation, track, bookings, capacity, choice.fact)
            if isinstance(found, str):
                answers[name] = Answer(choice.identity, choice.fact.start, refusal=found)
                continue
            answers[name] = Answer(choice.identity, choice.fact.start, had and for_whom(had, ""))
            bookings[name] = found
            changed.add(name)
        elif answer and had and _is_undone(situation, track, answer):
            bookings[name] = _restored(situation, track, bookings, capacity, answer) or had
            changed.add(name)
    if not changed:
        return situation, answers
    promised = {**situation.promises.bookings, **{name: bookings[name] for name in changed}}
    return replace(situation, promises=replace(situation.promises, bookings=promised)), answers


def refusals(situation: Situation, answers: Mapping[str, Answer]) -> Iterator[Remark]:
    for name, answer in answers.items():
        choice = situation.tracks[name].standing.choice
        assert choice
        is_recent = situation.now < max(
            answer.start, (choice.received_at or choice.time) + REFUSAL_SHOWN
        )
        if answer.refusal and (is_recent or situation.promises.choices.get(name) != answer):
            when = moment_name(situation.site, answer.start)
            yield Remark(name, Rule.CHOICE, f"{when} could not be booked. {answer.refusal}")


def _bookings(situation: Situation) -> dict[str, Booking]:
    return {name: track.booking for name, track in situation.tracks.items() if track.booking}


def _chosen_at(track: AnyTrack) -> datetime:
    return track.standing.choice.time if track.standing.choice else track.standing.entered_at


def _choices(
    situation: Situation,
    track: AnyTrack,
    bookings: Mapping[str, Booking],
    capacity: Capacity,
    number: int | None = None,
) -> "StayChoices | VisitChoices | OperationChoices | None":
    site, name = situation.site, track.name
    others = {request: booking for request, booking in bookings.items() if request != name}
    if name in situation.stays and site.ward:
        each = [part for booking in others.values() for part in parts(booking)]
        return StayChoices(Timetable(situation, site.ward), situation.stays[name], each, capacity)
    if name in situation.visits and site.clinic:
        return VisitChoices(situation, situation.visits[name], others, number)
    if name in situation.operations and site.surgery:
        # It loads OR-Tools, which the daemon's own process does without at any other site.
        from domain.surgery.advice.choices import OperationChoices

        return OperationChoices(situation, situation.operations[name], others.values())
    return None


def _is_under_way(situation: Situation, track: AnyTrack) -> bool:
    """A patient who is here for an operation may still be given another time for it."""
    if track.name in situation.operations:
        is_done = track.booking is not None and track.booking.start < situation.now
        return track.phase is Phase.ARRIVED and is_done
    return track.phase is Phase.ARRIVED


def _grant(
    situation: Situation,
    track: AnyTrack,
    bookings: Mapping[str, Booking],
    capacity: Capacity,
    wish: RequestBooked,
) -> Booking | str:
    if _is_under_way(situation, track):
        return "The patient is already on the ward"
    if wish.start < track.standing.earliest(situation.now):
        return "That time has passed"
    had = bookings.get(track.name)
    if had and any(part.start == wish.start and _is_where(part, wish) for part in parts(had)):
        return had
    choices = _choices(situation, track, bookings, capacity, wish.number)
    if choices is None:
        return "The site no longer takes such requests"
    if isinstance(choices, StayChoices):
        if not (wish.room or wish.theatre):
            return choices.at(wish.start, parse_place(wish.place) if wish.place else None)
    elif not (wish.place or (wish.theatre if isinstance(choices, VisitChoices) else wish.room)):
        return choices.at(wish.start, wish.room or wish.theatre)
    return "A stay has a place, a visit has a room, and an operation has a theatre"


def _is_where(booking: Booking, wish: RequestBooked) -> bool:
    return wish in (
        replace(wish, place=None, room=None, theatre=None),
        _in_its_place(wish, booking),
    )


def _in_its_place(wish: RequestBooked, booking: Booking) -> RequestBooked:
    return replace(
        wish,
        place=str(booking.place) if isinstance(booking, Admission) else None,
        room=booking.room if isinstance(booking, Visit) else None,
        theatre=booking.theatre if isinstance(booking, Operation) else None,
    )


def _is_undone(situation: Situation, track: AnyTrack, answer: Answer) -> bool:
    """The choice that made the booking has been retracted."""
    starts = [part.start for part in parts(track.booking)] if track.booking else []
    is_as_chosen = track.phase is Phase.BOOKED and answer.start in starts
    return (
        is_as_chosen
        and not answer.refusal
        and situation.state.is_retracted(track.name, answer.event)
    )


def _restored(
    situation: Situation,
    track: AnyTrack,
    bookings: Mapping[str, Booking],
    capacity: Capacity,
    answer: Answer,
) -> Booking | None:
    """The start from before the choice, in the same place if that is still free."""
    if not (old := answer.replaced):
        return None
    if isinstance(old, Visit) and track.course and track.booking:  # the visit that was moved
        now = {part.start for part in parts(track.booking)}
        old = next((v for v in parts(old) if v.start not in now and v.start >= situation.now), old)
    anywhere = RequestBooked(track.name, old.start, number=getattr(old, "number", None))
    same = _in_its_place(anywhere, old)
    found = (_grant(situation, track, bookings, capacity, wish) for wish in (same, anywhere))
    return next((booking for booking in found if not isinstance(booking, str)), None)
