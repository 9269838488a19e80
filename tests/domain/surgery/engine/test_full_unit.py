"""Among hundreds of patients, a search that has shuffled them puts every one of them back."""

import numpy as np
import pytest

from domain.solving.deadline import Deadline
from domain.surgery.engine.problem import EITHER_SEX, Assignment
from domain.surgery.engine.ranking import RankedSearch
from domain.surgery.engine.recount import recount
from tests.domain.surgery.engine.small_problems import any_problem

DAYS, THEATRES, ON_A_LIST, ROOMS = 20, 4, 3, 12
PATIENTS = DAYS * THEATRES * ON_A_LIST


def full_unit(seed, spare_minutes):
    """And a valid assignment, in which every list has just so many minutes to spare."""
    draw = np.random.default_rng(seed)
    problem = any_problem(seed, PATIENTS, DAYS, ROOMS, THEATRES, nurses=1)
    day, theatre = np.divmod(np.arange(PATIENTS) // ON_A_LIST, THEATRES)
    minutes = draw.integers(45, 240, PATIENTS)
    theatre_minutes = np.full((THEATRES, DAYS), spare_minutes)
    np.add.at(theatre_minutes, (theatre, day), minutes + problem.turnover)
    problem = problem._replace(
        minutes=minutes,
        stay=np.ones(PATIENTS, np.int64),
        sex=np.full(PATIENTS, EITHER_SEX),
        day_cost=0 * problem.day_cost,
        room_cost=0 * problem.room_cost,
        theatre_cost=0 * problem.theatre_cost,
        beds=np.full((ROOMS, DAYS), 2),
        surgeon_minutes=np.full((2, DAYS), 10_000),
        theatre_minutes=theatre_minutes,
    )
    nurse = np.tile((problem.most_load >= 0).argmax(axis=1), (ROOMS, 1))
    promised = Assignment(day, np.arange(PATIENTS) % ROOMS, theatre, nurse)
    assert recount(problem, promised).is_valid
    return problem, promised, draw


@pytest.mark.parametrize("seed", range(3))
def test_patients_get_their_rooms_back_though_every_theatre_is_full(seed):
    problem, promised, draw = full_unit(seed, spare_minutes=0)
    is_promised = np.arange(PATIENTS) % 10 > 0
    search = RankedSearch(problem, promised._replace(room=(promised.room + 1) % ROOMS), draw)
    search.settle([np.tile(np.arange(DAYS + 1) == DAYS, (PATIENTS, 1)).astype(int)], Deadline())
    search.keep_rooms(np.where(is_promised, promised.room, -1), Deadline())
    assert recount(problem, search.assignment).is_valid
    assert (search.assignment.room == promised.room)[is_promised].all()


@pytest.mark.parametrize("seed", range(3))
def test_nobody_is_left_on_another_day_when_all_could_have_their_own(seed):
    problem, promised, draw = full_unit(seed, spare_minutes=2_000)
    moves = (np.arange(DAYS + 1) != promised.day[:, np.newaxis]).astype(int)
    search = RankedSearch(problem, promised._replace(day=(promised.day + 1) % DAYS), draw)
    search.settle([moves], Deadline())
    assert (search.assignment.day == promised.day).all()
