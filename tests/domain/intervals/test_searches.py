import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise, permutations, product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from pymoo.indicators.hv import HV

from adapters.studies.session_file import read_session
from domain.intervals.distributions import Fixed
from domain.intervals.multi_stage.comparison import compare
from domain.intervals.multi_stage.sizes import mixes_to_try
from domain.intervals.multi_stage.study import DEFAULT_SEARCH, SEARCHES, Study
from domain.intervals.multi_stage.templates import FreeTimes, GapTable
from domain.intervals.multi_stage.trade_off import Point, hypervolume, knee
from domain.intervals.multi_stage.trial import BudgetSpentError, Trial
from domain.intervals.session import PatientKind, Resource, Session, Step
from domain.intervals.simulation import Simulator, draw_days
from domain.model.site import Costs

BREAST = read_session(Path(__file__).parents[3] / "examples" / "breast-clinic.toml")


def two_stages(minutes):
    def kind(name, nurse, doctor):
        route = (Step("triage", Fixed(nurse), ("nurse",)), Step("visit", Fixed(doctor)))
        return PatientKind(name, route, count=2)

    staff = {"nurse": Resource(), "doctor": Resource()}
    return Session(minutes, 10, Costs(1, 0, 5), (kind("a", 5, 24), kind("b", 17, 8)), staff)


def point(patients, minutes):
    score = SimpleNamespace(time_in_clinic=SimpleNamespace(mean=minutes))
    return Point("any", (None,) * patients, score)


def test_the_breast_clinic_beats_the_paper_and_job_hedging():
    study = Study(BREAST, seed=0, days=2500)
    ours, hedged = study.search(DEFAULT_SEARCH, "free", 2000), study.hedging()
    published = next(each for each in ours if each.patients == 21)
    assert published.minutes <= 38.75
    booked = Counter(each.kind for each in published.appointments)
    assert booked == {"follow-up": 12, "consult": 8, "second-opinion": 1}
    assert all(each.score.overtime_share.mean < 0.05 for each in ours)
    assert hedged
    assert not any(theirs.beats(published) for theirs in hedged)
    assert hypervolume(ours, 19, 50) > hypervolume(hedged, 19, 50)


@pytest.mark.parametrize("template", [FreeTimes, GapTable])
def test_any_genes_keep_the_shares_and_give_bookable_times(template):
    genes = template(replace(BREAST, grid_minutes=5), mixes_to_try(BREAST, 0))
    rng = np.random.default_rng(0)
    for row in [*rng.random((200, genes.size)), np.zeros(genes.size), np.ones(genes.size)]:
        day = genes.decode(row)
        due = np.array([0.55, 0.40, 0.05]) * len(day.kinds)
        assert np.abs(np.bincount(day.kinds, minlength=3) - due).max() < 1
        assert day.times[0] == 0
        assert day.times[-1] < 540
        assert (np.diff(day.times) >= 0).all()
        assert not (day.times % 5).any()


def test_a_table_has_one_gap_for_each_pair_of_kinds():
    for found in Study(BREAST, 1, days=500).search("swarm", "table", 630):
        gaps = {(a.kind, b.kind, b.minute - a.minute) for a, b in pairwise(found.appointments)}
        assert len(gaps) == len({gap[:2] for gap in gaps})
        assert {gap[2] for gap in gaps} <= {10, 20, 30, 40, 50, 60}
    assert found.patients > 21


@pytest.mark.parametrize("method", SEARCHES)
def test_a_search_spends_its_budget_exactly_and_repeats_with_its_seed(method):
    mixes = mixes_to_try(BREAST, 0)
    simulator = Simulator(BREAST, draw_days(BREAST, 10, 0, dict.fromkeys(mixes[0], 30)))

    def run(seed):
        trial = Trial(FreeTimes(BREAST, mixes), simulator, 205)
        with suppress(BudgetSpentError):
            SEARCHES[method](trial, np.random.default_rng(seed))
        assert trial.evaluations == 205
        return [best.times.tolist() for best, *_ in trial.shortlists()]

    assert run(1) == run(1) != run(2)


@pytest.mark.parametrize("method", SEARCHES)
def test_a_search_matches_brute_force_on_a_small_clinic(method):
    session = two_stages(85)
    simulator = Simulator(session, draw_days(session, 1, 0))
    every = (
        simulator.run(np.array(kinds), np.cumsum([0.0, *gaps]))
        for kinds in set(permutations([0, 0, 1, 1]))
        for gaps in product(range(0, 60, 10), repeat=3)
    )
    least = min(days.time_in_clinic[0] for days in every if not days.overtime[0])
    (found,) = Study(session, 0, days=2).search(method, "free", 1500)
    allowance = 1.02 if method == "swarm" else 1  # with one size, a swarm has a single leader
    assert least - 1e-9 <= found.minutes <= least * allowance + 1e-9


@pytest.mark.parametrize("method", ["best", "tabu", "hedging"])
def test_an_overfull_clinic_still_gets_times(method):
    answer = compare(Study(two_stages(40), 0, days=2), method, "free", 100, print)
    assert answer.recommended.patients == 4
    assert not answer.recommended.keeps_limit


def test_late_walk_ins_do_not_shrink_the_day_to_nothing():
    session = replace(BREAST, kinds=tuple(replace(kind, walk_ins=1.5) for kind in BREAST.kinds))
    answer = compare(Study(session, 0, days=100), "genetic", "free", 100, print)
    assert not answer.recommended.keeps_limit
    assert len(answer.points) > 10
    assert answer.recommended.patients >= 15


@pytest.mark.parametrize("seed", range(10))
def test_hypervolume_agrees_with_pymoo(seed):
    rng = random.Random(seed)
    pairs = [(rng.randint(1, 12), rng.uniform(30, 55)) for _ in range(10)]
    expected = HV(ref_point=np.array([-3, 50.0]))(np.array(pairs) * (-1, 1))
    assert hypervolume([point(*pair) for pair in pairs], 3, 50) == pytest.approx(expected)


def test_the_knee_is_where_stays_begin_to_climb():
    curve = [point(*pair) for pair in [(10, 30), (11, 30.1), (12, 30.3), (13, 33), (14, 38)]]
    assert knee(curve).patients == 12
    assert knee(curve[:1]).patients == 10
