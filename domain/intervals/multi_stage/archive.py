"""The leaders that a swarm or a pod follows: unbeaten outcomes, spread out by a grid."""

from collections.abc import Iterable

import numpy as np

from domain.intervals.multi_stage.trial import TrialResult

_SIZE = 15
_GRIDS = 5
_LEADER_PRESSURE = 2
_DELETION_PRESSURE = 2


class Archive:
    def __init__(self, outcomes: Iterable[TrialResult], rng: np.random.Generator) -> None:
        self._rng = rng
        self.members: list[TrialResult] = []
        self.admit(outcomes)

    def admit(self, outcomes: Iterable[TrialResult]) -> None:
        for new in outcomes:
            if not any(old.is_as_good_as(new) for old in self.members):
                self.members = [old for old in self.members if not new.is_as_good_as(old)] + [new]
        while len(self.members) > _SIZE:
            del self.members[self._pick(1, _DELETION_PRESSURE)[0]]

    def leaders(self, count: int) -> list[TrialResult]:
        return [self.members[place] for place in self._pick(count, -_LEADER_PRESSURE)]

    def _pick(self, count: int, pressure: float) -> list[int]:
        """Draw cells by their crowds, and a member of each. Pressure above 0 favours crowds."""
        goals = np.array([member.goals for member in self.members])
        shares = (goals - goals.min(axis=0)) / np.maximum(np.ptp(goals, axis=0), 1e-12)
        cells = np.minimum(shares * _GRIDS, _GRIDS - 1).astype(int) @ (_GRIDS, 1)
        crowds = np.bincount(cells)[cells]
        odds = np.exp(pressure * crowds) / crowds
        return [int(place) for place in self._rng.choice(len(odds), count, p=odds / odds.sum())]
