"""A session's resources and routes as bit sets: each member of staff and each room is one bit."""

from dataclasses import dataclass

import numpy as np

from domain.intervals.session import MAX_UNITS, Session
from domain.solving.arrays import Ints


@dataclass(frozen=True)
class SessionLayout:
    needs: Ints  # by kind and step, a set to take one from for each resource; then 0
    keeps: Ints  # by kind and step, what is held on from the step before
    counted: Ints  # by kind and step, how many at work whose idle time counts
    lists: Ints  # by kind, the sets that have their own lists and may see it; else 0
    idlers: int  # how many in all whose idle time counts

    @classmethod
    def of(cls, session: Session) -> "SessionLayout":
        resources = session.resources
        bits, units = {}, 0
        for name, resource in resources.items():
            bits[name] = (2**resource.count - 1) << units
            units += resource.count
        if units > MAX_UNITS:
            raise ValueError(f"a session has at most {MAX_UNITS} staff and rooms")

        shape = (len(session.kinds), max(len(kind.route) for kind in session.kinds))
        needs = np.zeros((*shape, len(resources)), np.int64)
        keeps, counted = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
        lists = np.zeros((len(session.kinds), len(resources)), np.int64)
        for k, kind in enumerate(session.kinds):
            for s, step in enumerate(kind.route):
                needs[k, s, : len(step.needs)] = [bits[name] for name in step.needs]
                keeps[k, s] = sum(bits[name] for name in set(step.keeps))
                counted[k, s] = sum(resources[name].idle_counts for name in step.needs)
            met = {name for step in kind.route for name in step.needs}
            lists[k] = [bits[name] * (resources[name].own_lists and name in met) for name in bits]
        idlers = sum(resource.count for resource in resources.values() if resource.idle_counts)
        return cls(needs, keeps, counted, lists, idlers)
