"""Random problems that are small enough to try every answer to."""

from itertools import product

import numpy as np

from domain.surgery.engine.problem import (
    BARRED,
    NOBODY,
    Assignment,
    SurgeryProblem,
    Weights,
    each_alone,
)
from domain.surgery.engine.recount import recount


def any_problem(seed, patients=3, days=2, rooms=2, theatres=2, nurses=2, shifts=1):
    draw = np.random.default_rng(seed)

    def small(most, *shape):
        return draw.integers(most + 1, size=shape).astype(np.int32)

    def barred(costs, share):
        return np.where(draw.random(costs.shape) < share, BARRED, costs).astype(costs.dtype)

    day_cost = np.c_[small(20, patients, days), 30 + small(70, patients)].astype(np.int64)
    most_load = np.where(draw.random((days * shifts, nurses + 1)) < 0.8, draw.integers(1, 5), -1)
    most_load[:, NOBODY] = np.where((most_load[:, 1:] < 0).all(axis=1), 1_000, -1)
    return SurgeryProblem(
        surgeon=draw.integers(2, size=patients),
        minutes=draw.choice([60, 90, 120], patients),
        stay=draw.integers(4, size=patients),
        sex=draw.integers(3, size=patients),
        age=draw.integers(3, size=patients),
        day_cost=barred(day_cost, 0.15),
        room_cost=barred(small(2, patients, rooms), 0.1),
        theatre_cost=barred(small(2, patients, days, theatres), 0.1),
        workload=small(3, patients, 3 * shifts),
        skill_needed=small(2, patients, 3 * shifts),
        beds=draw.integers(1, 3, size=(rooms, days)),
        surgeon_minutes=draw.choice([120, 240], (2, days)),
        theatre_minutes=draw.choice([0, 135, 270, 270], (theatres, days)),
        turnover=15,
        shifts_a_day=shifts,
        skill=np.r_[9, draw.integers(3, size=nurses)],
        most_load=most_load,
        duty=draw.integers(nurses + 1, size=(rooms, days * shifts)),
        duty_cost=draw.integers(3, size=(rooms, days * shifts)),
        weights=Weights(*draw.integers(1, 11, size=6).tolist()),
        opened=each_alone(days),
        held=np.zeros((patients, days + 1, 0), np.int64),
        ceilings=np.zeros(0, np.int64),
    )


def every_valid_assignment(problem):
    """With its cost."""
    rooms, theatres = range(len(problem.beds)), range(len(problem.theatre_minutes))
    choices = [*product(range(problem.days), rooms, theatres), (problem.days, 0, 0)]
    on_duty = [np.flatnonzero(shift >= 0) for _ in rooms for shift in problem.most_load]
    rosters = [np.reshape(each, problem.duty.shape) for each in product(*on_duty)]
    for chosen in product(choices, repeat=problem.patients):
        places = np.array(chosen).T
        if recount(problem, Assignment(*places, rosters[0])).is_valid:
            whole = (Assignment(*places, nurse) for nurse in rosters)
            yield from ((each, recount(problem, each).cost) for each in whole)
