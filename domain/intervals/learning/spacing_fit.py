"""Fit one spacing to every mix of visits: from the fuzzy model's answer, refined by simulation."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np
from scipy.optimize import minimize

from domain.intervals.distributions import Minutes
from domain.intervals.fuzzy.model import FuzzyModel, Patient, attendance
from domain.intervals.learning.habits import Habits
from domain.intervals.learning.room_days import RoomDays, RoomList, RoomLists
from domain.model.spacing import Spacing

_THETAS = (0.0, 0.5, 1.0)
_BENDS = (0.25, 0.5, 0.75, 1.0)  # of a full day's work, after the first visit's
_PACES = (0.05, 3.0)  # minutes of the day for each minute of work
_FIRST_STEP = 0.15
_DAYS = 100
_TRIES = 150


def fit_spacing(rooms: RoomLists, habits: Sequence[Habits], seed: int) -> Spacing:
    """The unknowns are the paces of the curve's few straight pieces, too few to fit noise."""
    kinds = [each.kind(leaning=True) for each in habits]
    work = {kind.name: round((1 - kind.no_show) * kind.route[0].duration.mean, 2) for kind in kinds}
    work = {name: max(minutes, 0.01) for name, minutes in work.items()}
    lists = rooms.lists({each.name: each.visits + 1 for each in habits}, seed)
    days = RoomDays(rooms, lists, kinds, _DAYS, seed)

    fullest = max(lists, key=lambda room: sum(work[kind] for kind in room.kinds))
    first = fmean(work[kind] for kind in fullest.kinds)
    rest = first * max(1, len(fullest.kinds) - 2)
    bends = np.array([0, first, *(first + share * rest for share in _BENDS)])

    def spacing(paces: Minutes) -> Spacing:
        starts = np.cumsum(paces * np.diff(bends))
        points = np.column_stack([bends[1:], starts]).round(3)
        return Spacing(work, tuple((ahead, start) for ahead, start in points.tolist()))

    def cost(paces: Minutes) -> float:
        return days.forecast(spacing(paces)).cost

    def paces_of(answer: Spacing) -> Minutes:
        starts = [answer.start_after(ahead) for ahead in bends]
        return np.clip(np.diff(starts) / np.diff(bends), *_PACES)

    answers = (_fuzzy_spacing(rooms, fullest, habits, work, theta) for theta in _THETAS)
    start = min(map(paces_of, answers), key=cost)
    found = minimize(
        cost,
        start,
        method="Nelder-Mead",  # starts are whole minutes, so the cost has no slope to follow
        bounds=[_PACES] * len(start),
        options={
            "initial_simplex": [start, *np.clip(start - _FIRST_STEP * np.eye(len(start)), *_PACES)],
            "maxfev": _TRIES,
        },
    )
    return spacing(found.x)


def _fuzzy_spacing(
    rooms: RoomLists,
    room: RoomList,
    habits: Sequence[Habits],
    work: Mapping[str, float],
    theta: float,
) -> Spacing:
    patients = {each.name: Patient(each.length.fuzzy(), each.lateness.fuzzy()) for each in habits}
    no_show = {each.name: each.no_show(leaning=True) for each in habits}
    comes = attendance([no_show[kind] for kind in room.kinds])
    listed = (replace(patients[k], comes=c) for k, c in zip(room.kinds, comes, strict=True))
    times = FuzzyModel(tuple(listed), rooms.costs, room.minutes, theta).best_times(constant=False)
    return Spacing.through(work, zip(room.kinds, times, strict=True))
