"""Draw a move of patients. Each kind fills in the `Relocation`, and gives its size or 0."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from domain.solving.arrays import Ints, SmallInts
from domain.solving.compiling import inlined, step
from domain.solving.references import by_reference
from domain.surgery.engine.chance import below
from domain.surgery.engine.problem import BARRED, SurgeryProblem
from domain.surgery.engine.relocation import ANY, MOST_PATIENTS, Relocation
from domain.surgery.engine.tally import Tally, leaves, ragged

NEAR = 3  # days
NONE = -1


class Move(IntEnum):
    CHANGE_DAY = 0  # being left out is one more day
    SWAP_DAYS = 1  # with a patient of the same surgeon
    PUSH = 2  # who goes to a third day
    SWAP_FOR_TWO = 3
    TAKE_BED = 4  # of any patient, who goes elsewhere
    CHANGE_ROOM = 5
    SWAP_ROOMS = 6
    SWAP_COMPANY = 7  # of two rooms, during a stay
    SWAP_THEATRES = 8
    MOVE_LIST = 9  # a surgeon's, or a whole theatre's
    CHANGE_NURSE = 10
    SWAP_NURSES = 11
    REPLACE_NURSE = 12  # in a room, over some days
    KEEP_NURSE = 13  # likewise, whoever had it


@by_reference
class Choices(NamedTuple):
    movable: Ints  # patients
    days: SmallInts  # by patient
    day_count: Ints
    on_duty: SmallInts  # by shift
    duty_count: Ints

    @classmethod
    def of(cls, problem: SurgeryProblem) -> "Choices":
        days, day_count = ragged(problem.day_cost < BARRED)
        rooms = (problem.room_cost < BARRED).sum(axis=1) * (problem.stay > 0)
        theatres = (problem.theatre_cost < BARRED).sum(axis=2).max(axis=1) * (problem.minutes > 0)
        has_choice = (day_count > 1) | (rooms > 1) | (theatres > 1)
        may_come = (problem.day_cost[:, :-1] < BARRED).any(axis=1)
        movable = np.flatnonzero(has_choice & may_come)
        return cls(movable, days, day_count, *ragged(problem.most_load >= 0))


@inlined
def propose(
    problem: SurgeryProblem, tally: Tally, choices: Choices, move: Relocation, kind: int
) -> int:
    patient = choices.movable[below(move.chance, len(choices.movable))]
    if kind <= Move.SWAP_FOR_TWO:
        return _to_another_day(problem, tally, choices, move, patient, kind)
    if kind == Move.TAKE_BED:
        return _take_bed(problem, tally, choices, move, patient)
    if tally.day[patient] == problem.beds.shape[1]:
        return 0
    if kind <= Move.SWAP_COMPANY:
        return _to_another_room(problem, tally, move, patient, kind)
    return _to_another_theatre(problem, tally, move, patient, kind)


@inlined
def _to_another_day(
    problem: SurgeryProblem,
    tally: Tally,
    choices: Choices,
    move: Relocation,
    patient: int,
    kind: int,
) -> int:
    old, day = tally.day[patient], _draw_day(problem, tally, choices, move, patient)
    room, surgeon = tally.room[patient], problem.surgeon[patient]
    if day == old:
        return 0
    if kind == Move.CHANGE_DAY:
        return add(move, 0, patient, day, room, ANY, False)
    other = _draw_from(move, tally.listed, tally.list_size, surgeon, day)
    if other == NONE:
        return 0
    add(move, 0, patient, day, tally.room[other], ANY, False)
    if kind == Move.PUSH:
        old, room = _draw_day(problem, tally, choices, move, other), tally.room[other]
    size = add(move, 1, other, old, room, ANY, False)
    if kind == Move.SWAP_FOR_TWO:
        third = _draw_from(move, tally.listed, tally.list_size, surgeon, day)
        if third != other:
            size = add(move, size, third, old, tally.room[third], ANY, False)
    return size if problem.day_cost[other, old] < BARRED else 0


@step
def _take_bed(
    problem: SurgeryProblem, tally: Tally, choices: Choices, move: Relocation, patient: int
) -> int:
    old, day = tally.day[patient], _draw_day(problem, tally, choices, move, patient)
    if day == problem.beds.shape[1]:
        return 0
    room = below(move.chance, len(problem.beds))
    if old < problem.beds.shape[1] and below(move.chance, 2):
        room = tally.room[patient]
    other = _draw_from(move, tally.inmates, tally.inmate_count, room, day)
    if other in (NONE, patient) or problem.room_cost[patient, room] >= BARRED:
        return 0
    theirs, fate = tally.day[other], below(move.chance, 4)
    if fate and problem.day_cost[patient, theirs] < BARRED and below(move.chance, 2):
        day = theirs
    add(move, 0, patient, day, room, ANY, True)
    if fate == 0:
        return add(move, 1, other, theirs, tally.room[patient], tally.theatre[other], False)
    if fate == 1:
        old = _draw_day(problem, tally, choices, move, other)
    return add(move, 1, other, old, tally.room[patient], ANY, False)


@step
def _to_another_room(
    problem: SurgeryProblem, tally: Tally, move: Relocation, patient: int, kind: int
) -> int:
    day, old, theatre = tally.day[patient], tally.room[patient], tally.theatre[patient]
    if kind == Move.CHANGE_ROOM:
        return add(move, 0, patient, day, ANY, theatre, False)
    room, last = below(move.chance, len(problem.beds)), leaves(problem, patient, day)
    if room == old or last == day or problem.room_cost[patient, room] >= BARRED:
        return 0
    size = add(move, 0, patient, day, room, theatre, True)
    if kind == Move.SWAP_ROOMS:
        when = day + below(move.chance, last - day)
        other = _draw_from(move, tally.inmates, tally.inmate_count, room, when)
        if other == NONE:
            return size
        if problem.sex[other] + problem.sex[patient] == 1 and tally.inmate_count[room, when] > 1:
            return 0  # the sexes would mix
        return add(move, size, other, tally.day[other], old, tally.theatre[other], False)
    size = _add_company(problem, tally, move, size, room, old)
    if size and below(move.chance, 2):
        size = _add_company(problem, tally, move, size, old, room)
    return size


@step
def _add_company(
    problem: SurgeryProblem, tally: Tally, move: Relocation, size: int, source: int, room: int
) -> int:
    """Add the others who are in the source during the stay of the move's first patient."""
    patient, day = move.patient[0], move.day[0]
    for each in range(day, leaves(problem, patient, day)):
        for place in range(tally.inmate_count[source, each]):
            other = tally.inmates[source, each, place]
            if other != patient and each == max(day, tally.day[other]):
                if size == MOST_PATIENTS or problem.room_cost[other, room] >= BARRED:
                    return 0
                size = add(move, size, other, tally.day[other], room, tally.theatre[other], True)
    return size


@step
def _to_another_theatre(
    problem: SurgeryProblem, tally: Tally, move: Relocation, patient: int, kind: int
) -> int:
    day, old, surgeons = tally.day[patient], tally.theatre[patient], len(tally.listed)
    theatre, colleague = below(move.chance, len(tally.theatre_used)), below(move.chance, surgeons)
    if kind == Move.SWAP_THEATRES:
        other = _draw_from(move, tally.listed, tally.list_size, colleague, day)
        if other == NONE or tally.theatre[other] == old or below(move.chance, 2):
            size = add(move, 0, patient, day, tally.room[patient], theatre, True)
            return 0 if theatre == old else size
        add(move, 0, patient, day, tally.room[patient], tally.theatre[other], True)
        return add(move, 1, other, day, tally.room[other], old, True)
    if theatre == old or not problem.theatre_minutes[theatre, day]:
        return 0
    # Close the theatre, swap it with the other, swap two surgeons' lists, or move one.
    size, variant = 0, below(move.chance, 4)
    for surgeon in range(surgeons):
        goes = variant < 2 or surgeon == problem.surgeon[patient]
        comes = variant == 1 or (variant == 2 and surgeon == colleague)
        for place in range(tally.list_size[surgeon, day]):
            other = tally.listed[surgeon, day, place]
            if size == MOST_PATIENTS:
                return 0
            if goes and tally.theatre[other] == old:
                size = add(
                    move, size, other, day, tally.room[other], theatre if variant else ANY, True
                )
            elif comes and tally.theatre[other] == theatre:
                size = add(move, size, other, day, tally.room[other], old, True)
    return size


@inlined
def add(
    move: Relocation, size: int, patient: int, day: int, room: int, theatre: int, is_firm: bool
) -> int:
    move.patient[size], move.day[size], move.room[size] = patient, day, room
    move.theatre[size], move.is_firm[size] = theatre, is_firm
    return size + 1


@inlined
def _draw_day(
    problem: SurgeryProblem, tally: Tally, choices: Choices, move: Relocation, patient: int
) -> int:
    """As often as not, one that is near."""
    any_day = choices.days[patient, below(move.chance, choices.day_count[patient])]
    day, days = tally.day[patient], problem.beds.shape[1]
    offset = below(move.chance, 4 * NEAR + 2) - NEAR
    near = min(max(day + offset, 0), days)
    is_near = (offset <= NEAR) & (near != day) & (day < days)
    return int(near if is_near & (problem.day_cost[patient, near] < BARRED) else any_day)


@inlined
def _draw_from(move: Relocation, lists: SmallInts, sizes: SmallInts, owner: int, day: int) -> int:
    size = sizes[owner, day]
    return int(lists[owner, day, below(move.chance, size)]) if size else NONE
