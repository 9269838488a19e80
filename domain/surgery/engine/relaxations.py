"""Coarser forms of a problem, in which moves are cheaper and fewer are blocked."""

import numpy as np

from domain.surgery.engine.problem import BARRED, EITHER_SEX, Assignment, SurgeryProblem
from domain.surgery.engine.relocation import ANY

NURSES_MET = 2, 1  # by a typical patient: so many, and so many more for each day


def without_nurses(problem: SurgeryProblem) -> SurgeryProblem:
    days = np.minimum(problem.stay[:, np.newaxis], problem.days - np.arange(problem.days + 1))
    met = (days > 0) * (NURSES_MET[0] + NURSES_MET[1] * days) * (problem.shifts_a_day > 0)
    return problem._replace(
        day_cost=np.minimum(problem.day_cost + met * problem.weights.nurses_met, BARRED),
        shifts_a_day=0,
        most_load=problem.most_load[:0],
        duty=problem.duty[:, :0].copy(),
        duty_cost=problem.duty_cost[:, :0].copy(),
    )


def with_theatres_pooled(problem: SurgeryProblem) -> SurgeryProblem:
    """A day's minutes open as many theatres as they would fill, the longest first."""
    together = np.cumsum(-np.sort(-problem.theatre_minutes, axis=0), axis=0)
    minutes = np.arange(together.max(initial=0) + 2)
    opened = [(np.searchsorted(day[:-1], minutes) + 1) * (minutes > 0) for day in together.T]
    return problem._replace(
        theatre_minutes=together[-1:].copy(),
        theatre_cost=problem.theatre_cost.min(axis=2, keepdims=True),
        opened=np.array(opened, np.int32),
    )


def with_rooms_pooled(problem: SurgeryProblem) -> SurgeryProblem:
    """Only for a problem without nurses."""
    return problem._replace(
        beds=problem.beds.sum(axis=0, keepdims=True),
        room_cost=problem.room_cost.min(axis=1, keepdims=True),
        sex=np.full_like(problem.sex, EITHER_SEX),
        age=np.zeros_like(problem.age),
        duty=problem.duty[:1],
        duty_cost=problem.duty_cost[:1],
        weights=problem.weights._replace(age_spread=0),
    )


def first_draft(problem: SurgeryProblem) -> Assignment:
    """Each patient on their best day, whoever else is, and each duty kept that can be."""
    is_on_duty = problem.most_load >= 0
    is_kept = is_on_duty[np.arange(len(is_on_duty)), problem.duty]
    has_one_room = (problem.room_cost < BARRED).sum(axis=1) == 1
    return Assignment(
        problem.day_cost.argmin(axis=1),
        np.where(has_one_room, problem.room_cost.argmin(axis=1), ANY),
        np.full(problem.patients, ANY),
        np.where(is_kept, problem.duty, is_on_duty.argmax(axis=1)),
    )


def carried_over(found: Assignment, coarse: SurgeryProblem, fine: SurgeryProblem) -> Assignment:
    """What was found for the one, as a start for the other."""
    draft = first_draft(fine)
    has_rooms = len(coarse.beds) == len(fine.beds)
    has_theatres = len(coarse.theatre_minutes) == len(fine.theatre_minutes)
    return Assignment(
        found.day,
        found.room if has_rooms else draft.room,
        found.theatre if has_theatres else draft.theatre,
        found.nurse if found.nurse.shape == draft.nurse.shape else draft.nurse,
    )
