"""Glover's tabu search, with one walk for each number of patients.

The walks take turns. Each also tries the best day of the next size up or down, which is how a good
shape spreads along the trade-off.
"""

from collections import deque
from dataclasses import dataclass, field

import numpy as np

from domain.intervals.multi_stage.trial import POPULATION, Trial, TrialResult

_NEIGHBOURS = 6
_TENURE = 3  # moves for which a changed gene may not change again
_GENES_A_MOVE = 0.06  # as a share of them all
_STEP = 0.2


@dataclass
class _Walk:
    here: TrialResult
    best: TrialResult
    recent: deque[set[int]] = field(default_factory=lambda: deque(maxlen=_TENURE))

    def move(self, to: TrialResult, changed: set[int]) -> None:
        self.here, self.best = to, min(self.best, to, key=_rank)
        self.recent.append(changed)


def search(trial: Trial, rng: np.random.Generator) -> None:
    template = trial.template
    starts = map(trial.evaluate, template.starts(max(POPULATION, len(template.mixes)), rng))
    best = {template.mix_of(each.genes): each for each in sorted(starts, key=_rank, reverse=True)}
    walks = [_Walk(best[mix], best[mix]) for mix in range(len(template.mixes))]
    while True:
        for mix, walk in enumerate(walks):
            _step(trial, walk, rng)
            beside = walks[min(max(mix + rng.choice((-1, 1)), 0), len(walks) - 1)]
            borrowed = trial.evaluate(template.with_mix(beside.best.genes, mix))
            if _rank(borrowed) < _rank(walk.here):
                walk.move(borrowed, set())


def _step(trial: Trial, walk: _Walk, rng: np.random.Generator) -> None:
    """Take the best neighbour, even a worse one. A tabu move is allowed only for a new best."""
    size, tabu = trial.template.size, set[int]().union(*walk.recent)
    allowed = []
    for _ in range(_NEIGHBOURS):
        count = 1 + rng.binomial(size - 2, _GENES_A_MOVE)
        changed = 1 + rng.choice(size - 1, count, replace=False)
        genes = walk.here.genes.copy()
        genes[changed] += rng.normal(0, _STEP, count)
        neighbour = trial.evaluate(genes)
        if tabu.isdisjoint(changed.tolist()) or _rank(neighbour) < _rank(walk.best):
            allowed.append((neighbour, set(changed.tolist())))
    walk.move(*min(allowed, key=lambda move: _rank(move[0]), default=(walk.here, set())))


def _rank(outcome: TrialResult) -> tuple[float, float]:
    return outcome.excess, outcome.goals[0]
