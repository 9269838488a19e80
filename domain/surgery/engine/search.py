"""Solve a problem from nothing, coarse to fine, on every core.

Patients who are left out dominate the cost. So who comes on which day is settled first, with the
rooms and the theatres pooled; then the rooms; and last everything together, with the nurses.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from domain.solving.cores import core_count
from domain.solving.deadline import Deadline
from domain.surgery.engine import cooling
from domain.surgery.engine.annealing import NO_ANSWER, Walk, cool_together
from domain.surgery.engine.problem import BARRED, Assignment, SurgeryProblem
from domain.surgery.engine.relaxations import (
    carried_over,
    first_draft,
    with_rooms_pooled,
    with_theatres_pooled,
    without_nurses,
)

SETTLING_SWEEPS, MENDING_SWEEPS = 20, 1_000  # after the deadline
SECONDS_A_PATIENT = 0.15  # in a longer round, less is gained than by starting again


@dataclass(frozen=True)
class _Stage:
    doing: str
    problem: SurgeryProblem
    cooling: cooling.Cooling
    share: float  # of the round's time that is left


def solve(
    problem: SurgeryProblem,
    deadline: Deadline,
    seed: int = 0,
    progress: Callable[[str], None] = lambda _: None,
    sweeps: float = math.inf,
) -> Assignment | None:
    """The best that was found, if any was valid. Each stage ends by time or by its sweeps."""
    if not (problem.day_cost < BARRED).any(axis=1).all():
        return None
    generator = np.random.default_rng(abs(seed))
    seconds = deadline.remaining if deadline.remaining < math.inf else 0
    rounds = max(1, int(seconds / max(1, SECONDS_A_PATIENT * problem.patients)))
    best: Walk | None = None
    for done in range(rounds):

        def report(doing: str, number: int = done + 1, known: Walk | None = best) -> None:
            so_far = f", best cost so far {known.best_cost:,}" if known and known.best else ""
            progress(f"{doing} (round {number} of {rounds}{so_far})" if rounds > 1 else doing)

        found = _round(problem, deadline.share(1 / (rounds - done)), sweeps, generator, report)
        best = found if best is None or found.best_cost < best.best_cost else best
    return best.best if best else None


def _stages(problem: SurgeryProblem) -> Sequence[_Stage]:
    housing = with_theatres_pooled(without_nurses(problem))
    return (
        _Stage("Choosing days", with_rooms_pooled(housing), cooling.ADMITTING, 0.15),
        _Stage("Choosing rooms", housing, cooling.HOUSING, 0.35),
        _Stage("Choosing theatres and nurses", problem, cooling.STAFFING, 0.02),
        _Stage("Improving everything together", problem, cooling.REFINING, 1.0),
    )


def _round(
    problem: SurgeryProblem,
    deadline: Deadline,
    sweeps: float,
    generator: np.random.Generator,
    report: Callable[[str], None],
) -> Walk:
    """After each stage, every core goes on from the one that has done best."""
    leader: Walk | None = None
    for stage in _stages(problem):
        report(stage.doing)
        walks = [_following(leader, stage.problem, each) for each in generator.spawn(core_count())]
        cool_together(walks, stage.cooling, deadline.share(stage.share), sweeps)
        leader = min(walks, key=lambda walk: walk.cost + walk.debt)
    for walk in walks:
        walk.cool(cooling.SETTLING, Deadline(), SETTLING_SWEEPS)
    if not any(walk.best for walk in walks):
        cool_together(walks, cooling.MENDING, Deadline(), MENDING_SWEEPS, enough=NO_ANSWER - 1)
    return min(walks, key=lambda walk: walk.best_cost)


def _following(
    leader: Walk | None, problem: SurgeryProblem, generator: np.random.Generator
) -> Walk:
    if leader is None:
        return Walk(problem, first_draft(problem), generator)
    walk = Walk(problem, carried_over(leader.assignment, leader.problem, problem), generator)
    walk.take_prices_from(leader)
    return walk
