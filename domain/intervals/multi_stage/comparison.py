"""What a multi-stage tuning answers: each method's points, the best of them, and one to use."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from domain.intervals.multi_stage.study import DEFAULT_SEARCH, HEDGING, SEARCHES, Study
from domain.intervals.multi_stage.trade_off import Point, best_of_each_size, hypervolume, knee

BEST, ALL = "best", "all"
METHODS = (BEST, ALL, *SEARCHES, HEDGING)


@dataclass(frozen=True)
class Comparison:
    by_method: Mapping[str, list[Point]]  # job hedging is always among them
    points: list[Point]  # for each number of patients
    recommended: Point

    @property
    def corner(self) -> tuple[int, float]:
        """One patient fewer and one minute longer than any point found."""
        points = [*self.points, *(each for found in self.by_method.values() for each in found)]
        return min(each.patients for each in points) - 1, max(each.minutes for each in points) + 1

    def hypervolume(self, method: str) -> float:
        return hypervolume(self.by_method[method], *self.corner)


def compare(
    study: Study, method: str, template: str, budget: int, report: Callable[[str], None]
) -> Comparison:
    """A named method answers alone. `best` and `all` keep the best point of any that they run."""

    def search(name: str) -> list[Point]:
        return study.search(
            name, template, budget, lambda spent: report(f"Searching ({name}): {spent:.0%}")
        )

    groups = {BEST: [DEFAULT_SEARCH], ALL: list(SEARCHES), HEDGING: []}
    searches = groups.get(method, [method])
    by_method = {name: search(name) for name in searches}
    report("Trying job hedging")
    by_method[HEDGING] = study.hedging()
    if method in by_method:
        points = by_method[method]
    else:
        # Job hedging's times are free, so they may not stand in for a table of gaps.
        pooled = by_method if template == "free" else searches
        points = best_of_each_size(each for name in pooled for each in by_method[name])
    if points:
        return Comparison(by_method, points, knee(points))
    report("No times keep the overtime limit; looking for the cheapest")
    fallback = next(iter(by_method))
    points = by_method[fallback] = study.cheapest(fallback, template, budget)
    return Comparison(by_method, points, min(points, key=lambda point: point.score.cost.mean))
