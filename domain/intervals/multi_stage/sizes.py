"""How many patients are worth trying in a day."""

import numpy as np

from domain.intervals.multi_stage.trial import POPULATION, SEARCH_LIMIT, overtime_share
from domain.intervals.session import Session
from domain.intervals.simulation import draw_days, simulate
from domain.intervals.workload import (
    Order,
    book,
    booked_work,
    in_order,
    patients_to_book,
    visit_work,
)

MOST_PATIENTS = 200
_EASY_DAYS = 100
_EASY_SPAN = 0.7  # of the session

Mix = dict[str, int]


def capacities(session: Session) -> dict[str, float]:
    """How many booked patients each resource could serve if it never stood idle."""
    weights = [kind.count or kind.share or 0 for kind in session.kinds]
    found = {}
    for name, resource in session.resources.items():
        works = [booked_work(kind, name).mean for kind in session.kinds]
        each = float(np.average(works, weights=weights))
        unbooked = sum(kind.walk_ins * visit_work(kind, name).mean for kind in session.kinds)
        free = max(0.0, resource.count * session.minutes - unbooked)
        found[name] = free / each if each else np.inf
    return found


def mixes_to_try(session: Session, seed: int, patients: int | None = None) -> list[Mix]:
    """The number asked for, else the session's counts, else from an easy day up to capacity."""
    if patients is not None or any(kind.count for kind in session.kinds):
        return [patients_to_book(session, patients)]
    most = max(1, int(min(MOST_PATIENTS, *capacities(session).values())))
    halvings = [max(1, most >> times) for times in range(1, most.bit_length() + 1)]
    easy = (size for size in halvings if _is_easy(session, patients_to_book(session, size), seed))
    fewest = next(easy, halvings[0])  # where late walk-ins cause overtime, no size is easy
    sizes = np.unique(np.linspace(fewest, most, POPULATION).round())
    return [patients_to_book(session, int(size)) for size in sizes]


def _is_easy(session: Session, mix: Mix, seed: int) -> bool:
    kinds = in_order(session, mix, Order.MIXED)
    times = np.linspace(0, _EASY_SPAN * session.minutes, len(kinds))
    days = simulate(session, book(session, kinds, times), draw_days(session, _EASY_DAYS, seed, mix))
    return overtime_share(days) <= SEARCH_LIMIT
