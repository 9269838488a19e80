"""The three objectives, each pursued once the ranked goals are settled."""

import math
from dataclasses import dataclass

from domain.model.site import Aspiration, Objective
from domain.solving.deadline import Deadline
from domain.ward.engine.core.goal import Goal
from domain.ward.engine.search import LexicographicSearch
from domain.ward.goals import Goals
from domain.ward.strategy.doubtful_places import DoubtfulPlaces

FIRST_GOAL_SHARE = 0.96  # of the time; the second goal only breaks ties
# Where a goal's best and worst values coincide, this much worse than them satisfies nobody.
LEAST_EARLY_SPREAD, LEAST_STAY_SPREAD = 1e-3, 1.0


def pursue(
    search: LexicographicSearch, goals: Goals, objective: Objective, deadline: Deadline
) -> LexicographicSearch:
    """The search carried on through both goals, `early` first unless the objective is `short`."""
    order = [goals.stay, goals.early] if objective is Objective.SHORT else [goals.early, goals.stay]
    search = search.fork()
    # Only a goal that moves in whole steps has ties enough for the next goal to steer among.
    then = order[1:] if order[0].step else []
    search.minimise(order[:1], deadline.share(FIRST_GOAL_SHARE), then)
    search.minimise(order[1:], deadline)
    return search


@dataclass(frozen=True)
class Compromise:
    search: LexicographicSearch
    satisfaction: float  # of the less satisfied of early and stay


def balance(
    search: LexicographicSearch,
    goals: Goals,
    aspiration: Aspiration | None,
    doubtful: DoubtfulPlaces,
    deadline: Deadline,
) -> Compromise:
    """The max-min of Zimmermann's "Fuzzy programming and linear programming with several objective
    functions": make the least satisfied of early, stay and capacity as satisfied as it can be.

    Patients are whole, so a slot's capacity changes only at a few levels of λ. They are tried
    from the lowest up, for as long as capacity is what holds λ down.
    """
    extremes: list[LexicographicSearch] = []
    if aspiration is None:
        extremes.append(early := pursue(search, goals, Objective.EARLY, deadline.share(0.25)))
        extremes.append(short := pursue(search, goals, Objective.SHORT, deadline.share(0.33)))
        aspiration = _between(goals, early, short)
    graded = _graded(goals, aspiration)
    start = search.fork()
    for extreme in extremes:
        start.consider(extreme.schedule, graded)

    levels = doubtful.levels
    best, best_score, others = start, -math.inf, extremes
    for index, level in enumerate(levels):
        time = deadline.share(0.85 if index == len(levels) - 1 else 0.5)
        trial = start.fork()
        others.append(trial)
        in_doubt = doubtful.minimise(trial, level, time.share(0.5), graded) > 0
        if in_doubt and index > 0:
            break
        satisfaction = -trial.minimise(graded, time).value
        if (score := min(satisfaction, 0 if in_doubt else level)) > best_score:
            best, best_score = trial, float(score)
        if in_doubt or satisfaction <= level:
            break
    final = pursue(best, goals, Objective.EARLY, deadline)
    # The answer is proven only if all that it was measured against is.
    final.verdicts = (*best.verdicts, *(v for s in [*others, final] for v in s.verdicts))
    reached = -max(goal.value(final.schedule) for goal in graded)
    return Compromise(final, max(0.0, min(1.0, reached)))


def _between(goals: Goals, *extremes: LexicographicSearch) -> Aspiration:
    early = [-goals.early.value(extreme.schedule) for extreme in extremes]
    stay = [goals.stay.value(extreme.schedule) for extreme in extremes]
    return Aspiration((min(early), max(early)), (min(stay), max(stay)))


def _graded(goals: Goals, aspiration: Aspiration) -> list[Goal]:
    (least_early, most_early), (least_stay, most_stay) = aspiration.early, aspiration.stay
    return [
        goals.early.graded(-most_early, -min(least_early, most_early - LEAST_EARLY_SPREAD)),
        goals.stay.graded(least_stay, max(most_stay, least_stay + LEAST_STAY_SPREAD)),
    ]
