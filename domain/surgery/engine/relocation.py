"""Try giving some patients another day, room or theatre.

A trial takes one resource at a time, the cheapest to count first, and gives up as soon as the move
looks hopeless. Each `_count` returns the change in cost, in what is overdrawn, and in its price.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe import numbers

from domain.solving.arrays import Ints
from domain.solving.compiling import inlined, step
from domain.solving.references import by_reference
from domain.surgery.engine.chance import below
from domain.surgery.engine.problem import BARRED, SurgeryProblem
from domain.surgery.engine.tally import (
    AGE_BITS,
    COST,
    OVERDRAWN,
    ROOMS_IN_A_WORD,
    Tally,
    is_shut,
    leaves,
    misfits,
    one_more,
    record,
    room_bits,
)

ANY = -1  # room or theatre: the trial finds a good one
MOST_PATIENTS = 16
_WORD = 2**ROOMS_IN_A_WORD - 1

leading_zeros: Any = numbers.leading_zeros  # single instructions, which NumPy does not offer
trailing_zeros: Any = numbers.trailing_zeros

Effect = tuple[int, int, float]


@by_reference
class Relocation(NamedTuple):
    """The move under trial, by its patients, and what a trial works with."""

    patient: Ints
    day: Ints
    room: Ints
    theatre: Ints
    is_firm: Ints  # or else the room is taken only if it is free
    chance: Ints
    unsuited: Ints  # by patient and word: a bit for each room
    last_seen: Ints  # by nurse: the count of nurses in which they last appeared; then that count

    @classmethod
    def of(cls, problem: SurgeryProblem, chance: Ints) -> "Relocation":
        patient, day, room, theatre, is_firm = np.zeros((5, MOST_PATIENTS), np.int64)
        unsuited = room_bits(problem.room_cost >= BARRED)
        last_seen = np.zeros(len(problem.skill) + 1, np.int64)
        return cls(patient, day, room, theatre, is_firm, chance, unsuited, last_seen)


@inlined
def try_relocation(
    problem: SurgeryProblem,
    tally: Tally,
    move: Relocation,
    size: int,
    allowance: float,
    hope: float,
) -> bool:
    """Make the move unless it costs more than the allowance.

    `hope` is the most that is expected from the resources that have not been counted yet.
    """
    effect = 0, 0, 0.0
    for index in range(size):
        patient = move.patient[index]
        effect = _sum(effect, _count_day(problem, tally, patient, move.day[index]))
    margin = allowance + hope - effect[0] - effect[2]
    if -BARRED / 2 < margin < 0:
        for index in range(size):
            margin += _relief(problem, tally, move.patient[index])
    if margin >= 0 and _try_the_rest(problem, tally, move, size, effect, allowance, hope):
        return True
    for index in range(size):
        patient = move.patient[index]
        surgeon, minutes = problem.surgeon[patient], problem.minutes[patient]
        tally.surgeon_spare[surgeon, tally.day[patient]] -= minutes
        tally.surgeon_spare[surgeon, move.day[index]] += minutes
    return False


@step
def _try_the_rest(
    problem: SurgeryProblem,
    tally: Tally,
    move: Relocation,
    size: int,
    effect: Effect,
    allowance: float,
    hope: float,
) -> bool:
    for goal, ceiling in enumerate(problem.ceilings):
        change = _held_change(problem, tally, move, size, goal)
        if change > 0 and tally.held[goal] + change > ceiling:
            return False
    effect = _sum(effect, _count_beds(problem, tally, move, size))
    if effect[0] + effect[2] <= allowance + hope + _theatre_relief(problem, tally, move, size):
        effect = _sum(effect, _count_theatres(problem, tally, move, size, 1))
        if effect[0] + effect[2] <= allowance + hope * (problem.shifts_a_day > 0):
            cost = effect[0] + _count_nursing(problem, tally, move, size)
            if cost + effect[2] <= allowance and cost < BARRED // 2:
                tally.totals[COST] += cost
                tally.totals[OVERDRAWN] += effect[1]
                _commit(problem, tally, move, size)
                return True
            _take_back_nursing(problem, tally, move, size)
        _count_theatres(problem, tally, move, size, -1)
    _take_back_beds(problem, tally, move, size)
    return False


@step
def _commit(problem: SurgeryProblem, tally: Tally, move: Relocation, size: int) -> None:
    for goal in range(len(problem.ceilings)):
        tally.held[goal] += _held_change(problem, tally, move, size, goal)
    for index in range(size):
        patient = move.patient[index]
        tally.theatre[patient] = move.theatre[index]
        if _changes_bed(tally, move, index):
            record(problem, tally, patient, -1)
            tally.day[patient], tally.room[patient] = move.day[index], move.room[index]
            record(problem, tally, patient, 1)


@inlined
def _sum(one: Effect, other: Effect) -> Effect:
    return one[0] + other[0], one[1] + other[1], one[2] + other[2]


@inlined
def _changes_bed(tally: Tally, move: Relocation, index: int) -> bool:
    patient = move.patient[index]
    return bool(move.day[index] != tally.day[patient] or move.room[index] != tally.room[patient])


@step
def _held_change(
    problem: SurgeryProblem, tally: Tally, move: Relocation, size: int, goal: int
) -> int:
    change = 0
    for index in range(size):
        patient = move.patient[index]
        change += problem.held[patient, move.day[index], goal]
        change -= problem.held[patient, tally.day[patient], goal]
    return change


@inlined
def _relief(problem: SurgeryProblem, tally: Tally, patient: int) -> float:
    """What is paid for the patient's room and theatre beyond the usual."""
    day, room = tally.day[patient], tally.room[patient]
    if day == problem.beds.shape[1]:
        return 0.0
    paid = _paid_for_theatre(problem, tally, patient) + problem.room_cost[patient, room]
    for each in range(day, leaves(problem, patient, day)):
        is_overdrawn = misfits(tally.company[room, each], problem.beds[room, each]) > 0
        paid += is_overdrawn * tally.bed_price[room, each]
    return float(paid)


@inlined
def _paid_for_theatre(problem: SurgeryProblem, tally: Tally, patient: int) -> float:
    day, theatre = tally.day[patient], tally.theatre[patient]
    over = max(0, tally.theatre_used[theatre, day] - problem.theatre_minutes[theatre, day])
    return float(
        over * tally.theatre_price[theatre, day] + problem.theatre_cost[patient, day, theatre]
    )


@inlined
def _theatre_relief(problem: SurgeryProblem, tally: Tally, move: Relocation, size: int) -> float:
    paid = 0.0
    for index in range(size):
        if tally.day[move.patient[index]] < problem.beds.shape[1]:
            paid += _paid_for_theatre(problem, tally, move.patient[index])
    return paid


@inlined
def _count_day(problem: SurgeryProblem, tally: Tally, patient: int, day: int) -> Effect:
    surgeon, minutes, old = problem.surgeon[patient], problem.minutes[patient], tally.day[patient]
    spare, price = tally.surgeon_spare, tally.surgeon_price
    repaid = min(minutes, max(0, -spare[surgeon, old]))
    spare[surgeon, old] += minutes
    spare[surgeon, day] -= minutes
    drawn = min(minutes, max(0, -spare[surgeon, day]))
    cost = problem.day_cost[patient, day] - problem.day_cost[patient, old]
    return cost, drawn - repaid, drawn * price[surgeon, day] - repaid * price[surgeon, old]


@inlined
def _count_beds(problem: SurgeryProblem, tally: Tally, move: Relocation, size: int) -> Effect:
    effect = 0, 0, 0.0
    for index in range(size):
        if _changes_bed(tally, move, index):
            patient = move.patient[index]
            day, room = tally.day[patient], tally.room[patient]
            effect = _sum(effect, _count_bed(problem, tally, patient, day, room, -1))
    for index in range(size):
        if _changes_bed(tally, move, index):
            patient, day = move.patient[index], move.day[index]
            if not move.is_firm[index]:
                move.room[index] = _find_room(problem, tally, move, patient, day, move.room[index])
            effect = _sum(effect, _count_bed(problem, tally, patient, day, move.room[index], 1))
    return effect


@inlined
def _count_bed(
    problem: SurgeryProblem, tally: Tally, patient: int, day: int, room: int, sign: int
) -> Effect:
    if day == problem.beds.shape[1]:
        return 0, 0, 0.0
    company, ages, beds, price = tally.company, tally.ages, problem.beds, tally.bed_price
    one, one_aged = sign * one_more(problem.sex[patient]), sign << AGE_BITS * problem.age[patient]
    spread, overdrawn, paid = 0, 0, 0.0
    for each in range(day, leaves(problem, patient, day)):
        before, ages_before = company[room, each], ages[room, each]
        company[room, each], ages[room, each] = before + one, ages_before + one_aged
        drawn = misfits(before + one, beds[room, each]) - misfits(before, beds[room, each])
        overdrawn += drawn
        paid += drawn * price[room, each]
        spread += _spread(ages_before + one_aged) - _spread(ages_before)
    cost = sign * problem.room_cost[patient, room] + spread * problem.weights.age_spread
    return cost, overdrawn, paid


@inlined
def _spread(ages: int) -> int:
    return int(max(0, ((63 - leading_zeros(ages)) >> 3) - (trailing_zeros(ages) >> 3)))


@inlined
def _take_back_beds(problem: SurgeryProblem, tally: Tally, move: Relocation, size: int) -> None:
    company, ages = tally.company, tally.ages
    for index in range(size):
        if _changes_bed(tally, move, index):
            patient = move.patient[index]
            one, one_aged = one_more(problem.sex[patient]), 1 << AGE_BITS * problem.age[patient]
            day, room = tally.day[patient], tally.room[patient]
            for each in range(day, leaves(problem, patient, day)):
                company[room, each] += one
                ages[room, each] += one_aged
            day, room = move.day[index], move.room[index]
            for each in range(day, leaves(problem, patient, day)):
                company[room, each] -= one
                ages[room, each] -= one_aged


@inlined
def _find_room(
    problem: SurgeryProblem, tally: Tally, move: Relocation, patient: int, day: int, wish: int
) -> int:
    """The one wished for if it is free, or else any that is, or else one that nearly is."""
    rooms, sex, last = len(problem.beds), problem.sex[patient], leaves(problem, patient, day)
    if rooms == 1:
        return 0
    room = below(move.chance, rooms) if wish == ANY else wish
    word, bit = room >> 5, room & 31
    shut_once = shut_twice = move.unsuited[patient, word]
    for each in range(day, last):
        # The bits are as they were before this trial, which may have freed the room wished for.
        shut = tally.shut_to[sex, word, each] & ~(1 << bit)
        shut |= is_shut(tally.company[room, each], problem.beds[room, each], sex) << bit
        shut_twice |= shut_once & shut
        shut_once |= shut
    free = _WORD ^ (shut_twice if shut_once == _WORD else shut_once)
    free = free or _WORD ^ move.unsuited[patient, word]
    if free == 0 or free >> bit & 1:
        return room
    first = below(move.chance, min(ROOMS_IN_A_WORD, rooms - room + bit))
    steps = trailing_zeros((free | free << ROOMS_IN_A_WORD) >> first)
    return int(room - bit + ((first + steps) & 31))


@step
def _count_theatres(
    problem: SurgeryProblem, tally: Tally, move: Relocation, size: int, sign: int
) -> Effect:
    effect = 0, 0, 0.0
    for index in range(size):
        patient = move.patient[index]
        day, theatre = tally.day[patient], tally.theatre[patient]
        if (day != move.day[index]) | (theatre != move.theatre[index]):
            effect = _sum(effect, _count_theatre(problem, tally, patient, day, theatre, -sign))
    for index in range(size):
        patient, day = move.patient[index], move.day[index]
        if (day != tally.day[patient]) | (move.theatre[index] != tally.theatre[patient]):
            if move.theatre[index] == ANY:
                move.theatre[index] = _cheapest_theatre(problem, tally, patient, day)
            theatre = move.theatre[index]
            effect = _sum(effect, _count_theatre(problem, tally, patient, day, theatre, sign))
    return effect


@inlined
def _count_theatre(
    problem: SurgeryProblem, tally: Tally, patient: int, day: int, theatre: int, sign: int
) -> Effect:
    if day == problem.beds.shape[1] or problem.minutes[patient] == 0:
        return 0, 0, 0.0
    before, most = tally.theatre_used[theatre, day], problem.theatre_minutes[theatre, day]
    after = before + sign * (problem.minutes[patient] + problem.turnover)
    tally.theatre_used[theatre, day] = after
    drawn, last = max(after, most) - max(before, most), problem.opened.shape[1] - 1
    opened = problem.opened[day, min(after, last)] - problem.opened[day, min(before, last)]
    cost = sign * problem.theatre_cost[patient, day, theatre]
    cost += opened * problem.weights.open_theatre
    if len(problem.theatre_minutes) > 1:
        surgeon = problem.surgeon[patient]
        cases, used = tally.cases[surgeon, day, theatre], tally.theatres_used[surgeon, day]
        now_used = used + (cases + sign > 0) - (cases > 0)
        tally.cases[surgeon, day, theatre] = cases + sign
        tally.theatres_used[surgeon, day] = now_used
        cost += (max(now_used, 1) - max(used, 1)) * problem.weights.transfer
    return cost, drawn, drawn * tally.theatre_price[theatre, day]


@inlined
def _cheapest_theatre(problem: SurgeryProblem, tally: Tally, patient: int, day: int) -> int:
    if day == problem.beds.shape[1] or len(problem.theatre_minutes) == 1:
        return 0
    surgeon, minutes = problem.surgeon[patient], problem.minutes[patient] + problem.turnover
    least, cheapest = np.inf, 0
    for theatre in range(len(problem.theatre_minutes)):
        used, most = tally.theatre_used[theatre, day], problem.theatre_minutes[theatre, day]
        cost = (max(used + minutes, most) - max(used, most)) * tally.theatre_price[theatre, day]
        cost += problem.theatre_cost[patient, day, theatre]
        cost += (used == 0) * (problem.weights.open_theatre - most / BARRED)  # the longest first
        cost += (tally.cases[surgeon, day, theatre] == 0) * problem.weights.transfer
        cheapest, least = theatre if cost < least else cheapest, min(cost, least)
    return cheapest


@inlined
def _count_nursing(problem: SurgeryProblem, tally: Tally, move: Relocation, size: int) -> int:
    cost = 0
    for index in range(size * (problem.shifts_a_day > 0)):
        if _changes_bed(tally, move, index):
            patient = move.patient[index]
            cost += _count_care(
                problem, tally, move, patient, tally.day[patient], tally.room[patient], -1
            )
            cost += _count_care(problem, tally, move, patient, move.day[index], move.room[index], 1)
    return cost


@inlined
def _count_care(
    problem: SurgeryProblem,
    tally: Tally,
    move: Relocation,
    patient: int,
    day: int,
    room: int,
    sign: int,
) -> int:
    first, last_seen, spare = day * problem.shifts_a_day, move.last_seen, tally.load_spare
    nurses, skill, needed, workload = (
        tally.nurse,
        problem.skill,
        problem.skill_needed,
        problem.workload,
    )
    count = last_seen[-1] = last_seen[-1] + 1
    lacking = met = overload = 0
    for shift in range(first, leaves(problem, patient, day) * problem.shifts_a_day):
        nurse = nurses[room, shift]
        lacking += max(0, needed[patient, shift - first] - skill[nurse])
        met += last_seen[nurse] != count
        last_seen[nurse] = count
        before = spare[shift, nurse]
        after = spare[shift, nurse] = before - sign * workload[patient, shift - first]
        overload += min(0, before) - min(0, after)
    weights = problem.weights
    own = lacking * weights.lacking_skill + met * weights.nurses_met
    return int(sign * own + overload * weights.overload)


@inlined
def _take_back_nursing(problem: SurgeryProblem, tally: Tally, move: Relocation, size: int) -> None:
    for index in range(size * (problem.shifts_a_day > 0)):
        if _changes_bed(tally, move, index):
            patient = move.patient[index]
            _add_load(problem, tally, patient, tally.day[patient], tally.room[patient], 1)
            _add_load(problem, tally, patient, move.day[index], move.room[index], -1)


@inlined
def _add_load(
    problem: SurgeryProblem, tally: Tally, patient: int, day: int, room: int, sign: int
) -> None:
    first, spare, nurses, workload = (
        day * problem.shifts_a_day,
        tally.load_spare,
        tally.nurse,
        problem.workload,
    )
    for shift in range(first, leaves(problem, patient, day) * problem.shifts_a_day):
        spare[shift, nurses[room, shift]] -= sign * workload[patient, shift - first]
