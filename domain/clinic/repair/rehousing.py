"""Which of a day's displaced patients keep their time in another room."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from ortools.sat.python import cp_model

from domain.clinic.cases import VisitCase
from domain.clinic.diary import VisitSlot
from domain.clinic.minutes import minute_of
from domain.clinic.sessions import RoomSession
from domain.solving.cp_sat import solve
from domain.solving.deadline import Deadline

Arrivals = dict[tuple[VisitCase, int], cp_model.IntVar]


def rehouse(
    choices: Mapping[VisitCase, Sequence[VisitSlot]], deadline: Deadline
) -> tuple[dict[VisitCase, VisitSlot], bool]:
    """Keep the most pins, then the most starts, then the most weight, in the fewest empty rooms.

    Also says whether that is proven.
    """
    model = cp_model.CpModel()
    goes = {(case, slot): model.new_bool_var("") for case in choices for slot in choices[case]}
    opens: dict[RoomSession, dict[str, cp_model.IntVar]] = defaultdict(dict)
    one_at_a_time: dict[str, list[cp_model.IntervalVar]] = defaultdict(list)
    arrivals: dict[RoomSession, Arrivals] = defaultdict(dict)
    for (case, (session, start, _)), chosen in goes.items():
        visit = model.new_optional_fixed_size_interval_var(start, case.minutes, chosen, "")
        arrivals[session][case, start] = chosen
        one_at_a_time[case.request.patient].append(visit)
        if not session.specialty:
            if case.specialty not in opens[session]:
                opens[session][case.specialty] = model.new_bool_var("")
            model.add_implication(chosen, opens[session][case.specialty])
    for case, slots in choices.items():
        model.add_at_most_one(goes[case, slot] for slot in slots)
    for visits in one_at_a_time.values():
        model.add_no_overlap(visits)
    for session, visits_in in arrivals.items():
        _share_the_room(model, session, visits_in)
    for specialties in opens.values():
        model.add_at_most_one(specialties.values())

    per_start = sum(case.weight for case in choices) + 1
    per_pin = per_start * (len(choices) + 1)
    kept = sum(
        (case.pinned * per_pin + per_start + case.weight) * chosen
        for (case, _), chosen in goes.items()
    )
    opened = sum(each for specialties in opens.values() for each in specialties.values())
    model.maximize(kept * (len(opens) + 1) - opened)
    solver, proven = solve(model, deadline)
    return dict(pair for pair, chosen in goes.items() if solver and solver.value(chosen)), proven


def _share_the_room(model: cp_model.CpModel, session: RoomSession, arrivals: Arrivals) -> None:
    """The load fits, and visits overlap only where they were promised so in one room."""
    model.add(sum(case.minutes * x for (case, _), x in arrivals.items()) <= max(session.spare, 0))
    for minute in sorted({start for _, start in arrivals}):
        parties: dict[VisitCase | str, list[cp_model.IntVar]] = defaultdict(list)
        for (case, start), chosen in arrivals.items():
            if case.promise and start <= minute < start + case.minutes:
                as_promised = minute < minute_of(case.promise.end)
                parties[case.promise.room if as_promised else case].append(chosen)
        present = [model.new_bool_var("") for _ in parties]
        for party, is_present in zip(parties.values(), present, strict=True):
            model.add_max_equality(is_present, party)
        model.add_at_most_one(present)
