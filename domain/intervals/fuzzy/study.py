"""The published study of the fuzzy model: 36 scenarios in each of four variants.

Time is in the paper's unit of ten minutes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from statistics import fmean

import numpy as np

from domain.intervals.fuzzy.model import Fuzzy, FuzzyModel, Patient, attendance
from domain.model.site import Costs

UNIT_MINUTES = 10
INTERVALS = (0.5, 1.0, 1.5)
_PATIENTS, _SESSION, _LENGTH = 30, 24, 1
_COSTS = Costs(wait=0.1, idle=1, overtime=1.5)
_SPREADS = tuple(product((0.25, 0.5, 0.75, 1.0), (0.2, 0.4, 0.6)))  # of lateness, and of length


@dataclass(frozen=True)
class Variant:
    name: str
    no_show: float
    pairs: bool


VARIANTS = (
    Variant("all come", 0.0, pairs=False),
    Variant("20% miss", 0.2, pairs=False),
    Variant("pairs", 0.0, pairs=True),
    Variant("pairs, 20% miss", 0.2, pairs=True),
)


@dataclass(frozen=True)
class ScenarioResult:
    """One variant at one cut and one spread of tolerances, which makes three scenarios."""

    variant: str
    theta: float
    lateness_deviation: float
    length_deviation: float
    fixed_costs: tuple[float, ...]  # at each of INTERVALS
    constant_interval: float
    constant_cost: float
    variable_intervals: tuple[float, ...]
    variable_cost: float


@dataclass(frozen=True)
class Summary:
    """The means over every spread, of one variant at one cut."""

    variant: str
    theta: float
    fixed_costs: tuple[float, ...]
    best_fixed_interval: float
    constant_interval: float
    constant_cost: float
    variable_cost: float


def study(variant: Variant, theta: float, seed: int) -> list[ScenarioResult]:
    """Every scenario scales the same draws, so that they differ by their settings alone."""
    late_draws, length_draws = np.random.default_rng(seed).standard_normal((2, _PATIENTS)).tolist()
    comes = attendance([variant.no_show] * _PATIENTS)
    findings = []
    for late_spread, length_spread in _SPREADS:
        lengths = (Fuzzy(_LENGTH, max(0.0, 1 + length_spread * draw)) for draw in length_draws)
        lateness = (Fuzzy(0, max(0.0, 1 + late_spread * draw)) for draw in late_draws)
        patients = tuple(map(Patient, lengths, lateness, comes))
        model = FuzzyModel(patients, _COSTS, _SESSION, theta, variant.pairs)
        constant, variable = model.best_times(constant=True), model.best_times(constant=False)
        findings.append(
            ScenarioResult(
                variant.name,
                theta,
                late_spread,
                length_spread,
                tuple(model.score(model.times_every(each)).cost for each in INTERVALS),
                _intervals(constant, variant)[0],
                model.score(constant).cost,
                _intervals(variable, variant),
                model.score(variable).cost,
            )
        )
    return findings


def summarise(findings: Sequence[ScenarioResult]) -> Summary:
    fixed = tuple(map(fmean, zip(*(each.fixed_costs for each in findings), strict=True)))
    return Summary(
        findings[0].variant,
        findings[0].theta,
        fixed,
        INTERVALS[fixed.index(min(fixed))],
        fmean(each.constant_interval for each in findings),
        fmean(each.constant_cost for each in findings),
        fmean(each.variable_cost for each in findings),
    )


def _intervals(times: Sequence[float], variant: Variant) -> tuple[float, ...]:
    return tuple(after - before for before, after in pairwise(times[:: 2 if variant.pairs else 1]))
