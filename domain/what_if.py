"""The plans that would follow from something that has not happened."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace
from uuid import uuid4

from domain.changes.comparing import changes_between
from domain.model.change import Change
from domain.model.events import (
    CapacityChanged,
    Event,
    Fact,
    OfferAccepted,
    Request,
    VisitRequested,
    request_subject,
)
from domain.model.places import usual_capacities
from domain.model.plan import Admission, Plan, Remark, Status
from domain.model.site import Objective
from domain.model.situation import Settings, Situation
from domain.model.state import fold
from domain.replan import replan
from domain.solving.deadline import Deadline
from domain.ward.advice.bottlenecks import Extra, likely_extras

MOST_EXTRAS = 4
_EARLY_DIGITS = 6  # beyond these, a difference is rounding


@dataclass(frozen=True, order=True)
class WardScore:
    """How well a plan serves the ward's requests. Higher is better, the first field foremost."""

    placed: int
    on_time: int
    early: float
    stay: int  # in blocks, negated

    def over(self, other: "WardScore") -> "WardScore":
        return WardScore(
            self.placed - other.placed,
            self.on_time - other.on_time,
            round(self.early - other.early, _EARLY_DIGITS),
            self.stay - other.stay,
        )


NO_GAIN = WardScore(0, 0, 0.0, 0)


def effect_of(
    situation: Situation, events: Sequence[Event], deadline: Deadline
) -> tuple[Plan, Plan, Sequence[Change]]:
    """The plans without and with the events, and the changes between them.

    The first is solved too, so that pending events and the passing of time are not blamed on them.
    """
    before = _solve(situation, deadline.share(1 / 2))
    return before, *plan_after(situation, before, events, deadline)


def plan_after(
    situation: Situation, before: Plan, events: Sequence[Event], deadline: Deadline
) -> tuple[Plan, Sequence[Change]]:
    """The plan that the events make of `before`, and its changes.

    A repair searches for longer than a quiet replan, and may find a date that was there all along.
    So that events which only take room are not credited with it, such a request sits out.
    """
    only_take_room = all(_only_takes_room(situation, event.fact) for event in events)
    waiting = _sitting_out(situation, before, events) if only_take_room else []
    supposed = _hearing(
        replace(situation, promises=before.promises),
        events,
        forgetting={request_subject(remark.request) for remark in waiting},
    )
    after = _solve(supposed, deadline)
    changes = changes_between(supposed, after)
    return replace(after, unplaced=(*waiting, *after.unplaced)), changes


def _only_takes_room(situation: Situation, fact: Fact) -> bool:
    """A new request, or a new cut in capacity. An amendment of either may give room back."""
    state, ward = situation.state, situation.site.ward
    if isinstance(fact, Request):
        return request_subject(fact.request) not in state.histories
    if not isinstance(fact, CapacityChanged) or fact.change in state.changes:
        return False
    usual = usual_capacities(ward) if ward else {}
    return fact.capacity <= usual.get(fact.resource, 0)


def _sitting_out(situation: Situation, plan: Plan, events: Sequence[Event]) -> list[Remark]:
    """Not a request that another follows, unless that one sits out too."""
    remarks = {each.request: each for each in _unplaced_without_proof(situation, plan)}
    asked = [*(t.standing.request for t in situation.visits.values()), *(e.fact for e in events)]
    follows = {each.request: each.follows for each in asked if isinstance(each, VisitRequested)}
    while needed := remarks.keys() & {follows[name] for name in follows.keys() - remarks.keys()}:
        remarks = {name: remark for name, remark in remarks.items() if name not in needed}
    return list(remarks.values())


def _unplaced_without_proof(situation: Situation, plan: Plan) -> list[Remark]:
    state = situation.state
    unproven = {*state.operations}
    for part, requests in ((plan.ward, state.admissions), (plan.clinic, state.visits)):
        if part and part.status is not Status.OPTIMAL:
            unproven |= requests.keys()
    return [remark for remark in plan.unplaced if remark.request in unproven]


def under_each_objective(situation: Situation, deadline: Deadline) -> list[Plan]:
    """Stays are planned afresh, unless they have begun or are pinned."""
    pinned = {name for name, track in situation.tracks.items() if track.standing.pinned}
    begun = {name for name, track in situation.stays.items() if not track.phase.is_waiting}
    kept = {
        name: booking
        for name, booking in situation.promises.bookings.items()
        if not isinstance(booking, Admission)
        or booking.start < situation.now
        or name in pinned | begun
    }
    afresh = replace(situation, promises=replace(situation.promises, bookings=kept))
    return [
        _solve(afresh, deadline.share(1 / (len(Objective) - done)), objective)
        for done, objective in enumerate(Objective)
    ]


def gains_from_extras(situation: Situation, deadline: Deadline) -> list[tuple[Extra, WardScore]]:
    """The extra places that a re-solve shows to help, best first."""
    assert situation.site.ward
    ward, turns = situation.site.ward, MOST_EXTRAS + 1
    plan = _solve(situation, deadline.share(1 / (turns + 1)))
    situation = replace(situation, promises=plan.promises)
    extras = likely_extras(situation, ward, plan)[:MOST_EXTRAS]
    if not extras:
        return []
    # The same steps with no extra, so that none is credited with what more search would find.
    baseline, gains = _score_with_offers_taken(situation, deadline.share(1 / turns)), []
    for done, extra in enumerate(extras):
        if deadline.passed:
            break
        share = deadline.share(1 / (len(extras) - done))
        score = _score_with_offers_taken(_supposing(situation, [extra.change]), share)
        gains.append((extra, score.over(baseline)))
    helpful = [(extra, gain) for extra, gain in gains if gain > NO_GAIN]
    return sorted(helpful, key=lambda found: found[1], reverse=True)


def _score_with_offers_taken(situation: Situation, deadline: Deadline) -> WardScore:
    """A booked patient comes earlier only by accepting an offer, so suppose that all do."""
    plan = _solve(situation, deadline.share(2 / 3))
    if plan.offers:
        accepted = [OfferAccepted(offer.request, offer.start) for offer in plan.offers]
        situation = _supposing(replace(situation, promises=plan.promises), accepted)
        plan = _solve(situation, deadline)
    assert plan.ward
    overdue = situation.state.admissions.keys() & plan.overdue
    return WardScore(len(plan.ward.admissions), -len(overdue), plan.ward.early, -plan.ward.stay)


def _solve(situation: Situation, deadline: Deadline, objective: Objective | None = None) -> Plan:
    return replan(situation, Settings(objective, time_limit=deadline.remaining))


def _supposing(situation: Situation, facts: Iterable[Fact]) -> Situation:
    latest = max([situation.now, *(past[-1].time for past in situation.state.histories.values())])
    return _hearing(situation, [Event("/preview", uuid4().hex, latest, fact) for fact in facts])


def _hearing(
    situation: Situation, events: Sequence[Event], forgetting: Container[object] = ()
) -> Situation:
    heard = [event for event in situation.state.events if event.subject not in forgetting]
    return replace(situation, state=fold([*heard, *events], situation.site.attendance))
