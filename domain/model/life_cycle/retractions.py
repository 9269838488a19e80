"""Taking events back. A retraction is an event too, and may itself be taken back."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from domain.model.events import Event, EventId, EventRetracted, Unmatched


def apply_retractions(
    events: Sequence[Event],
) -> tuple[list[Event], dict[str, list[Event]], list[Unmatched]]:
    """The events in force; the rest, by subject; and the retractions that take nothing back."""
    if not (targets := _targets(events)):
        return list(events), {}, []
    known = {event.identity: event for event in events}
    void, circular = _void(targets)
    in_force, set_aside, unmatched = [], defaultdict(list), []
    subjects = _subjects(known, targets)
    for event in events:
        name = event.identity
        if name not in void and name not in targets:
            in_force.append(event)
            continue
        set_aside[subjects[name]].append(event)
        if name in circular:
            unmatched.append(Unmatched.of(event, "It retracts an event that retracts it in turn"))
        elif name not in void and targets[name] not in known:
            reason = "The event that it retracts has yet to come, or has been pruned"
            unmatched.append(Unmatched.of(event, reason))
    return in_force, dict(set_aside), unmatched


def taken_back(events: Sequence[Event]) -> set[EventId]:
    return _void(_targets(events))[0]


def _targets(events: Sequence[Event]) -> dict[EventId, EventId]:
    return {e.identity: e.fact.target for e in events if isinstance(e.fact, EventRetracted)}


def _void(targets: Mapping[EventId, EventId]) -> tuple[set[EventId], set[EventId]]:
    """The events that are taken back, and the retractions that only go round in a circle."""
    undecided = Counter(targets.values())  # by event, how many of its retractions are
    decided = [name for name in targets if not undecided[name]]
    void: set[EventId] = set()
    for name in decided:  # which grows
        target = targets[name]
        if target in void:
            continue
        undecided[target] -= 1
        if name not in void:
            void.add(target)
        if target in targets and (target in void or not undecided[target]):
            decided.append(target)
    return void, targets.keys() - set(decided)


def _subjects(
    known: Mapping[EventId, Event], targets: Mapping[EventId, EventId]
) -> dict[EventId, str]:
    """A chain of retractions belongs to the subject of the event at its end."""
    subjects: dict[EventId, str] = {}
    for name in known:
        chain = {name}
        while name not in subjects and targets.get(name) in known and targets[name] not in chain:
            chain.add(name := targets[name])
        subjects |= dict.fromkeys(chain, subjects.get(name) or known[name].subject)
    return subjects
