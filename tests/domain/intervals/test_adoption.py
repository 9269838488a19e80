from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from adapters.site.file import read_site
from domain.intervals.distributions import Lognormal
from domain.intervals.learning.adoption import hold_out, review_clinic
from domain.intervals.learning.habits import learn
from domain.intervals.learning.outcomes import SpecialtyHistory, VisitOutcome
from domain.intervals.learning.review import Verdict
from domain.model.site import Specialty
from tests.documents import CLINIC

SITE = read_site(CLINIC)  # cardiology expects 30 minutes for a first visit and 20 for a return
START = datetime(2027, 1, 4, 12, tzinfo=UTC)


def outcomes(count, first=20, back=12, no_show=0.15, a_day=10, seed=0):
    rng = np.random.default_rng(seed)
    found = []
    for number in range(count):
        kind, mean = ("first", first) if rng.random() < 0.4 else ("return", back)
        minutes = float(Lognormal(mean, 0.3 * mean).draw(rng, 1)[0])
        at = START + timedelta(days=number // a_day)
        found.append(VisitOutcome(at, kind, None if rng.random() < no_show else minutes))
    return found


def review(recorded, in_use=None, clinic=SITE.clinic):
    reviews, adopted = review_clinic(
        SITE,
        clinic,
        {"cardiology": SpecialtyHistory(recorded)},
        {"cardiology": in_use} if in_use else {},
    )
    return reviews["cardiology"], adopted.get("cardiology")


@pytest.fixture(scope="module")
def tuned():
    return review(outcomes(300))


def test_short_visits_and_no_shows_earn_closer_times_for_any_mix(tuned):
    found, spacing = tuned
    assert found.verdict is Verdict.ADOPTED
    assert (found.held_out, found.held_out_days) == (100, 10)
    assert found.candidate.idle < found.current.idle / 2
    assert spacing.times(["first"] * 11)[-1] == pytest.approx(10 * 20 * 0.85, rel=0.2)
    assert spacing.times(["return"] * 17)[-1] == pytest.approx(16 * 12 * 0.85, rel=0.2)


@pytest.mark.parametrize("seed", range(4))
def test_more_of_the_same_keeps_the_intervals(tuned, seed):
    found, spacing = review(outcomes(300, seed=seed), in_use=tuned[1])
    assert (found.verdict, spacing) == (Verdict.KEPT, None)


def test_visits_that_grow_longer_earn_wider_times(tuned):
    _, spacing = review(outcomes(300, first=32, back=21, no_show=0), in_use=tuned[1])
    assert spacing.times(["first"] * 8)[-1] > 1.5 * tuned[1].times(["first"] * 8)[-1]


def test_what_the_held_out_days_do_not_bear_out_is_not_adopted():
    recorded = outcomes(300)
    held_out = set(hold_out(SITE, recorded)[1])
    as_expected = {"first": 30, "return": 20}
    found, spacing = review(
        [replace(o, minutes=as_expected[o.kind]) if o in held_out else o for o in recorded]
    )
    assert spacing is None
    assert found.current.cost == 0 < found.candidate.cost


def test_thin_history_leans_on_the_tolerances():
    def last_start(tolerance):
        vague = Specialty({"first": 30, "return": 20}, {"first": tolerance, "return": tolerance})
        clinic = replace(SITE.clinic, specialties={"cardiology": vague})
        recorded = outcomes(30, first=12, back=8, no_show=0, a_day=30)
        return review(recorded, clinic=clinic)[1].times(["first", "return"] * 5)[-1]

    assert 4 * 8 + 5 * 12 < last_start(0) < last_start(12) < 4 * 20 + 5 * 30


def test_a_handful_of_outcomes_is_learned_but_changes_nothing():
    found, spacing = review([VisitOutcome(START, "first", 10)] * 10)
    assert (found.verdict, spacing) == (Verdict.TOO_FEW, None)
    assert found.kinds["first"].minutes == (10 + 30 + 9 / 2) / 2


def test_records_outweigh_the_estimates_as_they_grow():
    specialty = Specialty({"first": 30}, no_show=0.5, lateness=20)
    recorded = [VisitOutcome(START, "first", 15, lateness=-5), VisitOutcome(START, "first", None)]
    [habits] = learn(specialty, recorded[:1] * 900 + recorded[1:] * 100)
    learned = habits.summary()
    assert (learned.minutes, learned.lateness) == pytest.approx((15, -5), abs=0.25)
    assert learned.no_show == pytest.approx(0.1, abs=0.005)


def test_a_day_that_was_fitted_on_is_never_held_out_later():
    recorded = outcomes(300)
    fitted = {each.at for each in hold_out(SITE, recorded[:200])[0]}
    assert not fitted & {each.at for each in hold_out(SITE, recorded[50:])[1]}


@pytest.mark.parametrize("minutes", [None, 0.5, 120])
def test_extreme_histories_still_give_rising_times(minutes):
    found, spacing = review([VisitOutcome(START, "return", minutes)] * 2000)
    assert found.candidate.cost >= 0
    if spacing:
        times = spacing.times(["first", "return"] * 10)
        assert times == sorted(times)
