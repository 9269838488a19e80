"""What a replay did for patients, the ward and the clinic."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from domain.backtest.replay import Record
from domain.model.calendar import DAY, WardCalendar
from domain.model.events import Request
from domain.model.life_cycle.standing import Standing
from domain.model.site import Site


@dataclass(frozen=True)
class Waits:
    """Days from when a request could first come to its start, had or promised.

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


@dataclass(frozen=True)
class ClinicFigures:
    visits: int  # had, or booked by the end; each of a course counts
    seen: int  # of those, the ones that began within the replay
    unplaced: int
    waits: Mapping[str, Waits]  # for a course, until its first visit
    moves: int

    @property
    def missed_due(self) -> int:
        return sum(waits.missed_due for waits in self.waits.values())


def clinic_figures(site: Site, record: Record) -> ClinicFigures:
    assert site.clinic
    booked = {name: own for name, own in record.visits.items() if own and name in record.referrals}
    starts = {name: own[0].start for name, own in booked.items()}
    return ClinicFigures(
        visits=sum(map(len, booked.values())),
        seen=sum(visit.start < record.end for own in booked.values() for visit in own),
        unplaced=len(record.referrals) - len(booked),
        waits=_waits(
            site, record.referrals, starts, site.horizon(record.end, site.clinic.horizon_days)
        ),
        moves=record.visit_moves,
    )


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
    # No planner chose the start of a patient who was already in a bed.
    came = {stay.request for stay in stays if stay.arrived}
    chosen = {name: standing for name, standing in record.requests.items() if name not in came}
    return BacktestFigures(
        admissions=len(stays),
        begun=sum(stay.start < record.end for stay in stays),
        unplaced=len(record.requests) - len(stays),
        waits=_waits(site, chosen, {stay.request: stay.start for stay in stays}, horizon),
        blocks_a_patient=sum(blocks_between(s.start, s.end) for s in stays) / max(len(stays), 1),
        occupancy=taken / max(offered, 1),
        moves=record.moves,
    )


def _waits(
    site: Site,
    requests: Mapping[str, Standing[Request]],
    starts: Mapping[str, datetime],
    horizon: datetime,
) -> dict[str, Waits]:
    """By priority, highest first."""
    waits = {}
    for priority in sorted(site.priorities, key=site.weight, reverse=True):
        days, missed = [], 0
        for name, standing in requests.items():
            start = starts.get(name, horizon)
            if standing.request.priority == priority and standing.ready_at <= start:
                days.append((start - standing.ready_at) / DAY)
                missed += (due := standing.due(site)) is not None and start > due
        if days:
            waits[priority] = Waits(
                len(days), float(np.mean(days)), float(np.quantile(days, 0.9)), missed
            )
    return waits
