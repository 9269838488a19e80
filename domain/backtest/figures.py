"""What a replay did for patients and for the ward."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from domain.backtest.replay import Record
from domain.model.calendar import DAY, WardCalendar
from domain.model.site import Site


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
class BacktestFigures:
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


def figures(site: Site, record: Record) -> BacktestFigures:
    assert site.ward
    ward = site.ward
    since = min([record.start, *(stay.start for stay in record.stays.values())])
    until = max([record.end, *(stay.end for stay in record.stays.values())])
    calendar = WardCalendar(site, ward).during(since, until)
    blocks = np.array([block.start.timestamp() for block in calendar if block.is_open])

    def blocks_between(start: datetime, end: datetime) -> int:
        return int(blocks.searchsorted(end.timestamp()) - blocks.searchsorted(start.timestamp()))

    stays = [stay for name, stay in record.stays.items() if name in record.requests]
    taken = sum(
        max(0, blocks_between(max(stay.start, record.start), min(stay.end, record.end)))
        for stay in record.stays.values()
    )
    offered = (ward.beds + ward.armchairs) * blocks_between(record.start, record.end)
    offered -= min(record.closed_beds, max(offered - taken, 0))  # unless a patient was in it
    horizon = site.horizon(record.end, ward.horizon_days)
    priorities = sorted(site.priorities, key=site.weight, reverse=True)
    return BacktestFigures(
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
        stay, ready = record.stays.get(name), standing.ready_at
        if stay and stay.arrived:
            continue  # no planner chose its start
        start = stay.start if stay else horizon
        if standing.request.priority == priority and ready <= start:
            days.append((start - ready) / DAY)
            missed += (due := standing.due(site)) is not None and start > due
    if not days:
        return None
    return Waits(len(days), float(np.mean(days)), float(np.quantile(days, 0.9)), missed)
