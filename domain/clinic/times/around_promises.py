"""The exact balance of a day on which some rooms already hold visits, or stay empty."""

from collections.abc import Mapping, Sequence
from itertools import combinations

from ortools.sat.python import cp_model

from domain.clinic.sessions import RoomSession
from domain.clinic.times.gaps import Gap, gaps_in
from domain.model.site import Balance
from domain.solving.cp_sat import solve
from domain.solving.deadline import Deadline

Demand = Mapping[tuple[str, int], int]  # visits, by specialty and length
Counts = dict[tuple[Gap, str, int], cp_model.IntVar]


def balance_around(
    sessions: Sequence[RoomSession],
    since: int,
    demand: Demand,
    objective: Balance,
    deadline: Deadline,
) -> tuple[list[Gap], float]:
    """What each gap takes (no gaps if time ran out), and a bound on the imbalance."""
    model, gaps = cp_model.CpModel(), gaps_in(sessions, since)
    counts: Counts = {}
    ceiling = max(s.load + sum(end - start for start, end in s.gaps) for s in sessions)
    loads = [model.new_int_var(session.load, ceiling, "") for session in sessions]
    for session, load in zip(sessions, loads, strict=True):
        own = _fill(model, session, [gap for gap in gaps if gap.session is session], demand)
        model.add(load == session.load + sum(key[2] * count for key, count in own.items()))
        counts |= own
    for kind, visits in demand.items():
        model.add(sum(count for key, count in counts.items() if key[1:] == kind) == visits)
    model.minimize(_imbalance(model, loads, ceiling, objective))

    solver, _ = solve(model, deadline)
    if solver is None:
        return [], 0.0
    for (gap, specialty, length), count in counts.items():
        if solver.value(count):
            gap.specialty = specialty
            gap.lengths += [length] * solver.value(count)
    return gaps, round(solver.best_objective_bound)


def _fill(
    model: cp_model.CpModel, session: RoomSession, gaps: Sequence[Gap], demand: Demand
) -> Counts:
    """One specialty in the room, and no more in a gap than it holds."""
    takes = {name: model.new_bool_var("") for name, _ in demand if session.takes(name)}
    model.add_at_most_one(takes.values())
    counts: Counts = {}
    for gap in gaps:
        for specialty, chosen in takes.items():
            own = {
                length: model.new_int_var(0, min(visits, gap.minutes // length), "")
                for (name, length), visits in demand.items()
                if name == specialty
            }
            model.add(sum(length * count for length, count in own.items()) <= gap.minutes * chosen)
            counts |= {(gap, specialty, length): count for length, count in own.items()}
    return counts


def _imbalance(
    model: cp_model.CpModel, loads: Sequence[cp_model.IntVar], ceiling: int, objective: Balance
) -> cp_model.LinearExprT:
    widest, differences = model.new_int_var(0, ceiling, ""), []
    for one, other in combinations(loads, 2):
        difference = widest if objective is Balance.MAX else model.new_int_var(0, ceiling, "")
        model.add(difference >= one - other)
        model.add(difference >= other - one)
        differences.append(difference)
    return widest if objective is Balance.MAX else sum(differences)
