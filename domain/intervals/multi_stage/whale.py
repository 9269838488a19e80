"""Mirjalili and Lewis's whale optimisation, led from an archive so that it serves two goals."""

import numpy as np

from domain.intervals.multi_stage.archive import Archive
from domain.intervals.multi_stage.trial import POPULATION, Trial
from domain.solving.arrays import Floats

_NEUTRAL = 0.5  # the moves scale positions, so they are made about the genes' neutral value


def search(trial: Trial, rng: np.random.Generator) -> None:
    pod = [trial.evaluate(genes) for genes in trial.template.starts(POPULATION, rng)]
    archive = Archive(pod, rng)
    while True:
        whales = np.array([whale.genes for whale in pod]) - _NEUTRAL
        leaders = [leader.genes - _NEUTRAL for leader in archive.leaders(POPULATION)]
        reach = 2 * (1 - trial.spent)
        pod = [
            trial.evaluate(_NEUTRAL + _swim(whale, leader, rng.choice(whales), reach, rng))
            for whale, leader in zip(whales, leaders, strict=True)
        ]
        archive.admit(pod)


def _swim(
    whale: Floats, leader: Floats, stranger: Floats, reach: float, rng: np.random.Generator
) -> Floats:
    """Spiral in on the leader, encircle it or, while the reach is long, follow a stranger."""
    if rng.random() < 0.5:
        turn = rng.uniform(-1, 1)
        return leader + np.abs(leader - whale) * float(np.exp(turn) * np.cos(2 * np.pi * turn))
    steps = rng.uniform(-reach, reach, len(whale))
    target = np.where(np.abs(steps) < 1, leader, stranger)
    return target - steps * np.abs(rng.uniform(0, 2, len(whale)) * target - whale)
