"""Multi-objective particle swarm search, with the settings published for MO-PASS.

Its 30 particles and 20 iterations are a budget of 630. A larger budget adds iterations.
"""

import numpy as np

from domain.intervals.multi_stage.archive import Archive
from domain.intervals.multi_stage.trial import POPULATION, Trial, TrialResult

_INERTIA = 0.5
_OWN_LEARNING = 1
_SOCIAL_LEARNING = 2
_MUTATION = 0.1


def search(trial: Trial, rng: np.random.Generator) -> None:
    particles = [trial.evaluate(genes) for genes in trial.template.starts(POPULATION, rng)]
    bests, archive = list(particles), Archive(particles, rng)
    velocities = np.zeros((POPULATION, trial.template.size))
    while True:
        for number, leader in enumerate(archive.leaders(POPULATION)):
            genes, best = particles[number].genes, bests[number]
            own, social = rng.random((2, len(genes)))
            velocities[number] = (
                _INERTIA * velocities[number]
                + _OWN_LEARNING * own * (best.genes - genes)
                + _SOCIAL_LEARNING * social * (leader.genes - genes)
            )
            moved = _mutated(trial, trial.evaluate(genes + velocities[number]), rng)
            particles[number], bests[number] = moved, _better(best, moved, rng)
        archive.admit(particles)


def _mutated(trial: Trial, particle: TrialResult, rng: np.random.Generator) -> TrialResult:
    """Both the chance and the reach of a mutation fade as the budget is spent."""
    strength = (1 - trial.spent) ** (1 / _MUTATION)
    if rng.random() >= strength:
        return particle
    genes = particle.genes.copy()
    gene = rng.integers(len(genes))
    genes[gene] = rng.uniform(max(0, genes[gene] - strength), min(1, genes[gene] + strength))
    return _better(particle, trial.evaluate(genes), rng)


def _better(old: TrialResult, new: TrialResult, rng: np.random.Generator) -> TrialResult:
    """A coin decides if neither is as good as the other."""
    if new.is_as_good_as(old):
        return new
    return old if old.is_as_good_as(new) or rng.random() < 0.5 else new
