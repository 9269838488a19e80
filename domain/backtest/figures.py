"""What a replay did for patients and for the ward."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from domain.backtest.replay import Record
from domain.site import Site

DAY = timedelta(days=1)


@dataclass(frozen=True)
class Waits:
    """Days from when a request could first be admitted to its start, had or promised.

    One with no date at the end counts as waiting until the horizon, the least that it could.
    """

    requests: int
    mean: float
    ninetieth: float
    missed_due: int


@dataclass(frozen=True)
class Figures:
    """Cancelled requests count for neither planner, though one may have admitted some in time."""

    admissions: int  # had, or booked by the end
    begun: int  # of those, the ones that began within the replay
    unplaced: int
    waits: Mapping[str, Waits]  # by priority, highest first
    blocks_a_patient: float
    occupancy: float  # of the beds and armchairs, in open blocks
    moves: int

    @property
    def missed_due(self) -> int:
        return sum(waits.missed_due for waits in self.waits.values())


def figures(site: Site, record: Record) -> Figures:
    assert site.ward
    ward, first_day = site.ward, site.day_of(record.start)
    days = (
        first_day + DAY * offset
        for offset in range((record.end - record.start).days + ward.horizon_days + 1)
    )
    blocks = np.sort(
        [site.at(d, h.start).timestamp() for d in days for h in ward.blocks if site.is_open(h, d)]
    )

    def blocks_between(start: datetime, end: datetime) -> int:
        return int(blocks.searchsorted(end.timestamp()) - blocks.searchsorted(start.timestamp()))

    stays = [stay for name, stay in record.stays.items() if name in record.requests]
    begun = [stay for stay in record.stays.values() if stay.start < record.end]
    taken = sum(blocks_between(stay.start, min(stay.end, record.end)) for stay in begun)
    offered = (ward.beds + ward.armchairs) * blocks_between(record.start, record.end)
    horizon = site.horizon(record.end, ward.horizon_days)
    priorities = sorted(site.priorities, key=site.weight, reverse=True)
    return Figures(
        admissions=len(stays),
        begun=sum(stay.start < record.end for stay in stays),
        unplaced=len(record.requests) - len(stays),
        waits={p: waits for p in priorities if (waits := _waits(site, record, p, horizon))},
        blocks_a_patient=sum(blocks_between(s.start, s.end) for s in stays) / max(len(stays), 1),
        occupancy=taken / max(offered, 1),
        moves=record.moves,
    )


def _waits(site: Site, record: Record, priority: str, horizon: datetime) -> Waits | None:
    days, missed = [], 0
    for name, standing in record.requests.items():
        ready = max(standing.listed_at, standing.request.not_before or standing.listed_at)
        start = record.stays[name].start if name in record.stays else horizon
        if standing.request.priority == priority and ready <= start:
            days.append((start - ready) / DAY)
            missed += (due := standing.due(site)) is not None and start > due
    if not days:
        return None
    return Waits(len(days), float(np.mean(days)), float(np.quantile(days, 0.9)), missed)
