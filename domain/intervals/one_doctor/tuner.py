"""Find appointment times for one doctor: by a rule, by the fuzzy model, or by optimising."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, permutations

import numpy as np

from domain.intervals.fuzzy.model import fuzzy_times
from domain.intervals.one_doctor.descent import descend, onto_grid
from domain.intervals.one_doctor.rule_fitting import fit_constants
from domain.intervals.one_doctor.sampled_queue import SampledDays
from domain.intervals.rules import RULES, Lineup
from domain.intervals.session import Appointment, Session
from domain.intervals.workload import (
    Order,
    after_gaps,
    appointment_work,
    book,
    bookable,
    in_order,
    patients_to_book,
    visit_work,
)
from domain.solving.arrays import Floats

OPTIMISED = "optimised"
FUZZY = "fuzzy"
METHODS = (OPTIMISED, FUZZY, *RULES)

# Samples are sized in visits, so that a long list takes about as long to tune as a short one.
_VISITS_TO_SCREEN = 60_000
_VISITS_TO_SETTLE = 300_000
_FEWEST_DAYS = 200
_ROUNDS = 10
_REORDERINGS = 40  # looked at in a round
_SHORTLIST = 3  # of those, the ones that get times of their own
_CUTS = (1.0, 0.75, 0.5, 0.25, 0.0)

Report = Callable[[str], None]


@dataclass(frozen=True)
class Tuned:
    method: str
    appointments: tuple[Appointment, ...]
    constants: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class _Draft:
    """An order and its times, still off the grid."""

    cost: float
    kinds: tuple[str, ...]
    times: Floats


def optimise(session: Session, seed: int = 0, effort: float = 1.0) -> tuple[Appointment, ...]:
    """The cheapest times and order found. Time taken grows in step with `effort`."""
    return OneDoctorTuner(session, seed, effort).tune(OPTIMISED).appointments


class OneDoctorTuner:
    """Every method for one session, each fitted on the same sampled days."""

    def __init__(
        self,
        session: Session,
        seed: int = 0,
        effort: float = 1.0,
        patients: Mapping[str, int] | None = None,
        report: Report = lambda _: None,
    ) -> None:
        if not session.is_single_doctor:
            raise ValueError("This tuner needs one doctor and visits of one step")
        self.patients = patients or patients_to_book(session)
        self._session, self._report = session, report
        self._rng = np.random.default_rng(seed % 2**64)
        self._tuned: dict[str, Tuned] = {}
        visits = sum(self.patients.values()) + sum(kind.walk_ins for kind in session.kinds)
        self._screening, self._settling = (
            SampledDays(
                session, self.patients, max(_FEWEST_DAYS, int(effort * budget / visits)), seed
            )
            for budget in (_VISITS_TO_SCREEN, _VISITS_TO_SETTLE)
        )

    def tune(self, method: str) -> Tuned:
        if method not in self._tuned:
            if method == OPTIMISED:
                self._tuned[method] = self._optimised()
            else:
                self._report(f"Fitting {method}")
                self._tuned[method] = self._fuzzy() if method == FUZZY else self._by_rule(method)
        return self._tuned[method]

    def _by_rule(self, method: str) -> Tuned:
        session, rule = self._session, RULES[method]
        lineup = Lineup.of(session, self.patients, in_order(session, self.patients, rule.order))
        queue = self._screening.queue(lineup.kinds)
        values = fit_constants(
            lambda *tried: queue.cost(bookable(session, rule.formula(lineup, *tried))),
            rule.constants,
        )
        constants = {each.name: value for each, value in zip(rule.constants, values, strict=True)}
        return Tuned(method, book(session, lineup.kinds, rule.formula(lineup, *values)), constants)

    def _fuzzy(self) -> Tuned:
        """A deviation stands for each tolerance, and the sampled days choose the cut."""
        session = self._session
        order = in_order(session, self.patients, Order.MIXED)
        by_name = {kind.name: kind for kind in session.kinds}
        kinds = [by_name[name] for name in order]
        work = {name: visit_work(kind) for name, kind in by_name.items()}
        late = {
            name: (kind.lateness.mean, kind.lateness.deviation) for name, kind in by_name.items()
        }

        def times(theta: float) -> Floats:
            found = fuzzy_times(
                [work[name].mean for name in order],
                [work[name].deviation for name in order],
                costs=session.costs,
                minutes=session.minutes,
                theta=theta,
                lateness=[late[name][0] for name in order],
                lateness_tolerances=[late[name][1] for name in order],
                no_shows=[kind.no_show for kind in kinds],
            )
            return bookable(session, found)

        queue = self._screening.queue(order)
        theta, best = min(((cut, times(cut)) for cut in _CUTS), key=lambda at: queue.cost(at[1]))
        return Tuned(FUZZY, book(session, order, best), {"theta": theta})

    def _optimised(self) -> Tuned:
        starts = [_split(self.tune(method).appointments) for method in METHODS[1:]]
        self._report("Optimising the order of kinds")
        draft = self._reordered(min(self._drafts(starts), key=lambda each: each.cost))
        self._report("Optimising the times")
        queue = self._settling.queue(draft.kinds)
        _, times = descend(self._session, queue.cost_and_slope, draft.times, steps=50)
        found = draft.kinds, onto_grid(self._session, queue.cost, times)
        kinds, times = min(
            [found, *starts], key=lambda each: self._settling.queue(each[0]).cost(each[1])
        )
        return Tuned(OPTIMISED, book(self._session, kinds, times))

    def _drafts(self, starts: Sequence[tuple[tuple[str, ...], Floats]]) -> Iterator[_Draft]:
        """One for each order that a rule uses, from the cheapest times known for it."""
        for kinds in dict.fromkeys(kinds for kinds, _ in starts):
            known = (times for order, times in starts if order == kinds)
            yield self._timed(kinds, min(known, key=self._screening.queue(kinds).cost))

    def _timed(self, kinds: tuple[str, ...], start: Floats) -> _Draft:
        queue = self._screening.queue(kinds)
        cost, times = descend(self._session, queue.cost_and_slope, start, steps=20)
        return _Draft(cost, kinds, times)

    def _reordered(self, best: _Draft) -> _Draft:
        """Move one patient at a time. Each place keeps its slack, so a move is quick to judge."""
        seen = {best.kinds}
        work = appointment_work(self._session, self.patients)

        def means(kinds: Sequence[str]) -> Floats:
            return np.array([work[kind].mean for kind in kinds])

        for _ in range(_ROUNDS):
            slack = np.diff(best.times, append=0) - means(best.kinds)
            moves = []
            for kinds in islice(self._unseen_moves(best.kinds, seen), _REORDERINGS):
                gaps = (means(kinds) + slack).clip(min=0)
                times = best.times[0] + after_gaps(gaps)
                moves.append(_Draft(self._screening.queue(kinds).cost(times), kinds, times))
            shortlist = sorted(moves, key=lambda each: each.cost)[:_SHORTLIST]
            timed = (self._timed(each.kinds, each.times) for each in shortlist)
            best = min([best, *timed], key=lambda each: each.cost)
        return best

    def _unseen_moves(
        self, kinds: tuple[str, ...], seen: set[tuple[str, ...]]
    ) -> Iterator[tuple[str, ...]]:
        if len(set(kinds)) == 1:
            return
        pairs = list(permutations(range(len(kinds)), 2))
        for index in self._rng.permutation(len(pairs)):
            origin, target = pairs[index]
            listed = list(kinds)
            listed.insert(target, listed.pop(origin))
            if (moved := tuple(listed)) not in seen:
                seen.add(moved)
                yield moved


def _split(appointments: Sequence[Appointment]) -> tuple[tuple[str, ...], Floats]:
    return tuple(each.kind for each in appointments), np.array([a.minute for a in appointments])
