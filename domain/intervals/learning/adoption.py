"""Adopt new intervals only if they clearly beat the current ones on days that they never saw."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import astuple, replace
from datetime import date

import numpy as np
from scipy.stats import t as student

from domain.intervals.learning.habits import learn
from domain.intervals.learning.outcomes import SpecialtyHistory, VisitOutcome
from domain.intervals.learning.review import Forecast, Review, Verdict
from domain.intervals.learning.room_days import RoomDays, RoomLists
from domain.intervals.learning.spacing_fit import fit_spacing
from domain.model.site import Clinic, Site, Specialty
from domain.model.spacing import Spacing

FEWEST_OUTCOMES = 20
CONFIDENCE = 0.99  # high, because the question is asked again every night
LEAST_GAIN = 0.02  # of the current cost: staff should not see times shift for less
_ONE_IN = 3  # days are held out
_FAIR_SHARES = (0.2, 0.5)
_FEWEST_DAYS_TO_RESAMPLE = 8
_RESAMPLES = 40
_DAYS = 50  # for each list in each resample
_SEED = 0  # fixed, so that asking again cannot turn up a luckier answer

Day = list[VisitOutcome]


def review_clinic(
    site: Site,
    clinic: Clinic,
    histories: Mapping[str, SpecialtyHistory],
    in_use: Mapping[str, Spacing],
) -> tuple[dict[str, Review], dict[str, Spacing]]:
    """A review of each specialty that has a history and a room, and the spacings to adopt."""
    reviews, adopted = {}, {}
    for name, history in histories.items():
        specialty = clinic.specialties[name]
        hours = [
            session
            for room, known in clinic.rooms.items()
            for session in known.sessions
            if name in clinic.suited(room, session.specialty, session.clinician)
        ]
        if not hours:
            continue
        rooms = RoomLists(tuple(each.minutes for each in hours), specialty.minutes, clinic.costs)
        current = in_use.get(name, rooms.back_to_back)
        reviews[name], spacing = _review(site, specialty, rooms, history, current)
        if reviews[name].verdict is Verdict.ADOPTED:
            adopted[name] = spacing
    return reviews, adopted


def _review(
    site: Site, specialty: Specialty, rooms: RoomLists, history: SpecialtyHistory, current: Spacing
) -> tuple[Review, Spacing]:
    outcomes = history.outcomes
    review = Review(
        Verdict.TOO_FEW,
        f"Testing new intervals takes {FEWEST_OUTCOMES} outcomes, not {len(outcomes)}",
        len(outcomes),
        dict(history.rejected),
        {habits.name: habits.summary() for habits in learn(specialty, outcomes)},
    )
    if len(outcomes) < FEWEST_OUTCOMES:
        return review, current

    for_fitting, held_out, held_out_days = hold_out(site, outcomes)
    candidate = fit_spacing(rooms, learn(specialty, for_fitting), _SEED)
    # Visits of one day share a doctor and a mood, so they are resampled together if possible.
    many_days = len(held_out_days) >= _FEWEST_DAYS_TO_RESAMPLE
    groups = held_out_days if many_days else [[outcome] for outcome in held_out]
    before, after, noise = _contest(specialty, rooms, groups, current, candidate)
    margin = round(max(noise, LEAST_GAIN * before.cost), 2)
    wins = before.cost - after.cost > margin
    return replace(
        review,
        verdict=Verdict.ADOPTED if wins else Verdict.KEPT,
        reason=(
            f"On {len(held_out):,} held-out visits, a room's day costs {after.cost:.1f} with new"
            f" intervals and {before.cost:.1f} without. Adoption takes a gain of {margin:.1f}"
        ),
        held_out=len(held_out),
        held_out_days=len(held_out_days),
        current=before,
        candidate=after,
        margin=margin,
    ), candidate


def hold_out(
    site: Site, outcomes: Sequence[VisitOutcome]
) -> tuple[list[VisitOutcome], list[VisitOutcome], list[Day]]:
    """The outcomes to fit on, those held out, and the whole days that the latter make up.

    The calendar picks the days, so a day that one night fits on is not held out by the next. If
    that would split the outcomes unevenly, as when one day has most, single ones are held out.
    """
    for_fitting: list[VisitOutcome] = []
    days: dict[date, Day] = defaultdict(list)
    for outcome in outcomes:
        day = site.day_of(outcome.at)
        (for_fitting if day.toordinal() % _ONE_IN else days[day]).append(outcome)
    held_out = [outcome for day in days.values() for outcome in day]
    if _FAIR_SHARES[0] <= len(held_out) / len(outcomes) <= _FAIR_SHARES[1]:
        return for_fitting, held_out, list(days.values())
    # At random, since every third of a list may always be of one kind.
    order = np.random.default_rng(_SEED).permutation(len(outcomes))
    shuffled, count = [outcomes[index] for index in order], len(outcomes) // _ONE_IN
    return shuffled[count:], shuffled[:count], []


def _contest(
    specialty: Specialty,
    rooms: RoomLists,
    groups: Sequence[Day],
    current: Spacing,
    candidate: Spacing,
) -> tuple[Forecast, Forecast, float]:
    """Both spacings on the same simulated days, and the gain that chance could account for.

    Simulating more days cannot make a few outcomes say more, so it is the outcomes themselves
    that are resampled (a paired bootstrap).
    """
    rng = np.random.default_rng(_SEED)
    lists = rooms.lists(Counter(each.kind for group in groups for each in group), _SEED + 1)
    before, after = [], []
    for resample in range(1, _RESAMPLES + 1):
        drawn = [each for at in rng.integers(len(groups), size=len(groups)) for each in groups[at]]
        kinds = [habits.kind(leaning=False) for habits in learn(specialty, drawn)]
        days = RoomDays(rooms, lists, kinds, _DAYS, _SEED + resample)
        before.append(days.forecast(current))
        after.append(days.forecast(candidate))
    gains = [old.cost - new.cost for old, new in zip(before, after, strict=True)]
    error = np.std(gains, ddof=1) * math.sqrt(len(groups) / (len(groups) - 1))
    return _mean(before), _mean(after), float(student.ppf(CONFIDENCE, len(groups) - 1) * error)


def _mean(forecasts: Sequence[Forecast]) -> Forecast:
    return Forecast(*np.mean([astuple(each) for each in forecasts], axis=0).round(2).tolist())
