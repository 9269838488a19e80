"""Draw and try a move of nurses among rooms."""

import numpy as np

from domain.solving.arrays import Ints
from domain.solving.compiling import inlined, step
from domain.surgery.engine.chance import below
from domain.surgery.engine.problem import SurgeryProblem
from domain.surgery.engine.proposals import NEAR, Choices, Move
from domain.surgery.engine.tally import COST, Tally

LONGEST_RUN = 6  # days over which one move changes a room's nurse


@step
def try_nurses(
    problem: SurgeryProblem,
    tally: Tally,
    choices: Choices,
    chance: Ints,
    kind: int,
    allowance: float,
    before: Ints,
) -> bool:
    """Make the move unless it costs more than the allowance. `before` is for taking it back."""
    rooms, shifts = tally.nurse.shape
    room, shift = below(chance, rooms), below(chance, shifts)
    old, other_room = tally.nurse[room, shift], room
    if kind == Move.SWAP_NURSES:
        other_room = below(chance, rooms)
        nurse = tally.nurse[other_room, shift]
    else:
        nurse = _draw_nurse(problem, tally, choices, chance, room, shift)
    if nurse == old:
        return False
    if kind > Move.SWAP_NURSES:
        return _try_a_run(problem, tally, chance, room, shift, nurse, kind, allowance, before)
    cost, load = _quote(problem, tally, room, shift, nurse)
    if other_room != room:
        other_cost, other_load = _quote(problem, tally, other_room, shift, old)
        cost, load = cost + other_cost, load - other_load
    cost += _overload(problem, tally, shift, old, nurse, load)
    if cost > allowance:
        return False
    tally.totals[COST] += cost
    _hand_over(problem, tally, room, shift, nurse)
    if other_room != room:
        _hand_over(problem, tally, other_room, shift, old)
    return True


@inlined
def _draw_nurse(
    problem: SurgeryProblem, tally: Tally, choices: Choices, chance: Ints, room: int, shift: int
) -> int:
    """As often as not, one who has the room on a day near by."""
    anyone = choices.on_duty[shift, below(chance, choices.duty_count[shift])]
    offset = below(chance, 4 * NEAR + 2) - NEAR
    near = min(max(shift + offset * problem.shifts_a_day, 0), tally.nurse.shape[1] - 1)
    known = tally.nurse[room, near]
    is_apt = (known != tally.nurse[room, shift]) & (problem.most_load[shift, known] >= 0)
    return int(known if is_apt & (offset <= NEAR) else anyone)


@inlined
def _try_a_run(
    problem: SurgeryProblem,
    tally: Tally,
    chance: Ints,
    room: int,
    first: int,
    nurse: int,
    kind: int,
    allowance: float,
    before: Ints,
) -> bool:
    stride, replaced, cost = problem.shifts_a_day, tally.nurse[room, first], 0
    stop = min(tally.nurse.shape[1], first + stride * (2 + below(chance, LONGEST_RUN - 1)))
    shift = first
    while shift < stop:
        old = before[shift] = tally.nurse[room, shift]
        is_wanted = (old == replaced) | ((kind == Move.KEEP_NURSE) & (old != nurse))
        if is_wanted & (problem.most_load[shift, nurse] >= 0):
            own_cost, load = _quote(problem, tally, room, shift, nurse)
            cost += own_cost + _overload(problem, tally, shift, old, nurse, load)
            _hand_over(problem, tally, room, shift, nurse)
        shift += stride
    if cost <= allowance:
        tally.totals[COST] += cost
        return True
    while shift > first:
        shift -= stride
        if before[shift] != tally.nurse[room, shift]:
            _hand_over(problem, tally, room, shift, before[shift])
    return False


@inlined
def _day_of(problem: SurgeryProblem, shift: int) -> int:
    return int(np.uint32(shift) // np.uint32(problem.shifts_a_day))  # several times faster so


@inlined
def _quote(
    problem: SurgeryProblem, tally: Tally, room: int, shift: int, nurse: int
) -> tuple[int, int]:
    """The cost of handing the room over, but for overload; and the room's workload."""
    day, old = _day_of(problem, shift), tally.nurse[room, shift]
    skill, old_skill = problem.skill[nurse], problem.skill[old]
    load = lacking = met = 0
    for place in range(tally.inmate_count[room, day]):
        patient = tally.inmates[room, day, place]
        own_shift = shift - tally.day[patient] * problem.shifts_a_day
        load += problem.workload[patient, own_shift]
        needed = problem.skill_needed[patient, own_shift]
        lacking += max(0, needed - skill) - max(0, needed - old_skill)
        met += (tally.met[patient, nurse] == 0) - (tally.met[patient, old] == 1)
    told = problem.duty[room, shift]
    cost = problem.duty_cost[room, shift] * ((old == told) - (nurse == told))
    return cost + lacking * problem.weights.lacking_skill + met * problem.weights.nurses_met, load


@inlined
def _overload(
    problem: SurgeryProblem, tally: Tally, shift: int, giver: int, taker: int, load: int
) -> int:
    freed, taken = tally.load_spare[shift, giver], tally.load_spare[shift, taker]
    change = min(0, freed) - min(0, freed + load) + min(0, taken) - min(0, taken - load)
    return int(change * problem.weights.overload)


@step
def _hand_over(problem: SurgeryProblem, tally: Tally, room: int, shift: int, nurse: int) -> None:
    day, old, load = _day_of(problem, shift), tally.nurse[room, shift], 0
    for place in range(tally.inmate_count[room, day]):
        patient = tally.inmates[room, day, place]
        load += problem.workload[patient, shift - tally.day[patient] * problem.shifts_a_day]
        tally.met[patient, old] -= 1
        tally.met[patient, nurse] += 1
    tally.load_spare[shift, old] += load
    tally.load_spare[shift, nurse] -= load
    tally.nurse[room, shift] = nurse
