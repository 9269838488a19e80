import random
from itertools import accumulate, product

import pytest

from domain.intervals.fuzzy.model import Fuzzy, FuzzyModel, Patient, attendance, fuzzy_times
from domain.intervals.fuzzy.study import VARIANTS, study, summarise
from domain.model.site import Costs

COSTS = Costs(wait=0.1, idle=1, overtime=1.5)
KNOWN = {
    "all come": ((30.75, 9, 45.25), 1),
    "20% miss": ((10.8, 12.5, 48.75), 0.5),
    "pairs": ((42, 31.5, 21), 1.5),
    "pairs, 20% miss": ((19.5, 11.4, 3.3), 1.5),
}


@pytest.mark.parametrize("variant", VARIANTS, ids=lambda variant: variant.name)
def test_the_known_table_and_the_published_best_intervals(variant):
    costs, best = KNOWN[variant.name]
    findings = study(variant, theta=1, seed=0)
    assert len(findings) == 12
    for finding in findings:
        assert finding.fixed_costs == pytest.approx(costs, abs=1e-9)
    assert summarise(findings).best_fixed_interval == best


@pytest.mark.parametrize("variant", VARIANTS, ids=lambda variant: variant.name)
def test_more_freedom_never_costs_more(variant):
    for finding in study(variant, theta=0.6, seed=3):
        assert finding.variable_cost <= finding.constant_cost + 1e-6
        assert finding.constant_cost <= min(finding.fixed_costs) + 1e-6


@pytest.mark.parametrize("seed", range(40))
def test_the_programme_agrees_with_brute_force(seed):
    """With whole numbers in, some best set of variable intervals is whole too."""
    rng = random.Random(seed)
    patients = tuple(
        Patient(
            Fuzzy(rng.randint(1, 3), rng.choice([0, 2])),
            Fuzzy(rng.randint(-2, 1), rng.choice([0, 2])),
            comes=rng.random() < 0.8,
        )
        for _ in range(4)
    )
    costs = Costs(*(rng.choice([0, 0.1, 1, 3]) for _ in range(3)))
    model = FuzzyModel(patients, costs, minutes=rng.randint(4, 12), theta=0.5)
    every = (list(accumulate(gaps, initial=0)) for gaps in product(range(11), repeat=3))
    least = min(model.score(times).cost for times in every)
    assert model.score(model.best_times(constant=False)).cost == pytest.approx(least, abs=1e-6)
    scanned = min(model.score(model.times_every(step / 12)).cost for step in range(120))
    assert model.score(model.best_times(constant=True)).cost <= scanned + 1e-6


@pytest.mark.parametrize(("theta", "gap"), [(1, 10), (0.5, 12), (0, 14)])
def test_a_lower_cut_allows_more_of_the_tolerance(theta, gap):
    times = fuzzy_times([10] * 3, [4] * 3, costs=COSTS, minutes=60, theta=theta)
    assert times == pytest.approx([0, gap, 2 * gap])


def test_pairs_share_their_times():
    times = fuzzy_times([10] * 5, [0] * 5, costs=COSTS, minutes=60, pairs=True)
    assert times == pytest.approx([0, 0, 20, 20, 40])


@pytest.mark.parametrize("constant", [False, True])
@pytest.mark.parametrize("count", [0, 1])
def test_lists_too_short_to_have_an_interval(count, constant):
    times = fuzzy_times([10] * count, [2] * count, costs=COSTS, minutes=60, constant=constant)
    assert times == (0,) * count


def test_every_fifth_patient_misses():
    assert attendance([0.2] * 30) == [True, True, True, True, False] * 6
