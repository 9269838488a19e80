"""Have surgery's search ready, so that no plan spends its time on compiling."""

from collections.abc import Callable
from functools import cache

import numpy as np

from domain.solving.compiling import announcing
from domain.solving.deadline import Deadline
from domain.surgery.engine.annealing import Walk
from domain.surgery.engine.cooling import SETTLING
from domain.surgery.engine.problem import SurgeryProblem, Weights, each_alone
from domain.surgery.engine.relaxations import first_draft

COMPILING = "Compiling surgery's search. This is done once, and takes about a quarter of a minute"


def warm_up(progress: Callable[[str], None] = lambda _: None) -> None:
    with announcing(lambda: progress(COMPILING)):
        _call_every_kernel()


@cache
def _call_every_kernel() -> None:
    problem = _one_of_everything()
    Walk(problem, first_draft(problem), np.random.default_rng(0)).cool(SETTLING, Deadline(), 1)


def _one_of_everything() -> SurgeryProblem:
    zero, one = np.array([0]), np.array([1])
    zeros, ones, small = np.array([[0]]), np.array([[1]]), np.zeros((1, 1), np.int32)
    return SurgeryProblem(
        *(zero, one, one, zero, zero),
        day_cost=np.array([[0, 1]]),
        room_cost=small,
        theatre_cost=small[np.newaxis],
        workload=small,
        skill_needed=small,
        beds=ones,
        surgeon_minutes=ones,
        theatre_minutes=ones,
        turnover=0,
        shifts_a_day=1,
        skill=zero,
        most_load=ones,
        duty=zeros,
        duty_cost=zeros,
        weights=Weights(),
        opened=each_alone(1),
        held=np.zeros((1, 2, 0), np.int64),
        ceilings=zero[:0],
    )
