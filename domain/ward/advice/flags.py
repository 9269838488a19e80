"""What staff must be told of a stay that no plan can put right."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from domain.model.life_cycle.remarks import refused_acceptance
from domain.model.occupants import Company
from domain.model.plan import Admission, Remark, Rule
from domain.model.site import PlaceKind
from domain.model.wording import absence_name, day_name, listing, moment_name
from domain.solving.arrays import Bools
from domain.ward.cases import StayCase
from domain.ward.rules import AWAY, ISOLATION, NEEDS_BED
from domain.ward.timetable import Timetable


def flags(
    timetable: Timetable, cases: Sequence[StayCase], stays: Sequence[Admission]
) -> list[Remark]:
    booked = {stay.request: stay for stay in stays}
    occupied = {kind: np.zeros(len(timetable.blocks), dtype=np.int64) for kind in PlaceKind}
    for stay in stays:
        occupied[stay.place.kind][timetable.overlapping(stay.start, stay.end)] += 1
    remarks, occupants = [], timetable.situation.occupants(stays)
    for case in cases:
        now = booked.get(case.name)
        if case.under_way and now:
            overfull = occupied[now.place.kind] > timetable.places[now.place.kind]
            troubles = [*_troubles(timetable, case, now, overfull), *_clashes(now, stays)]
            troubles += _room_troubles(occupants.company(now), now)
            remarks += [Remark(case.name, Rule.UNDER_WAY, trouble) for trouble in troubles]
        elif (
            case.pinned
            and case.promise
            and (now is None or now.start not in (case.promise.start, case.accepted))
        ):
            when = moment_name(timetable.site, case.promise.start)
            reason = f"The pinned start on {when} is no longer possible"
            remarks.append(Remark(case.name, Rule.PIN, reason))
        if now and case.request.isolation and now.place.kind is PlaceKind.BED and not now.room:
            why = (
                f"{now.place} is in no room" if timetable.ward.rooms else "the site lists no rooms"
            )
            reason = f"The patient needs isolation, and {why}. Find them one"
            remarks.append(ISOLATION.remark(case.name, reason))
        if not case.under_way and (
            refusal := refused_acceptance(timetable.situation, case.name, now)
        ):
            remarks.append(refusal)
    return remarks


def _troubles(
    timetable: Timetable, case: StayCase, stay: Admission, overfull: Bools
) -> Iterator[str]:
    site, services, booked = (
        timetable.site,
        timetable.ward.services,
        {t.service for t in stay.tests},
    )
    if lost := [
        services[s].name if s in services else s for s in case.request.services if s not in booked
    ]:
        yield f"{listing(lost)} cannot be done before discharge on {moment_name(site, stay.end)}"
    whole = timetable.overlapping(stay.start, stay.end)
    ahead = timetable.overlapping(max(stay.start, timetable.situation.now), stay.end)
    if closed := [timetable.blocks[b].start for b in ahead if not timetable.blocks[b].is_open]:
        yield f"The ward is closed on {day_name(site, closed[0])}, during this stay"
    elif short := [timetable.blocks[b].start for b in ahead if overfull[b]]:
        when = moment_name(site, short[0])
        yield f"The ward has more patients than {stay.place.kind}s from {when}, during this stay"
    if len(whole) < case.request.min_blocks:
        yield f"The stay has {len(whole)} of the {case.request.min_blocks} blocks that it needs"
    absence = AWAY.cause(timetable.situation.state, replace(stay, start=timetable.situation.now))
    if away := absence_name(site, absence):
        yield f"{away}, during this stay"
    if NEEDS_BED.forbids(case, stay, timetable):
        yield "The patient is in an armchair and now needs a bed"


def _room_troubles(company: Company, stay: Admission) -> Iterator[str]:
    if company.is_closed:
        yield f"The patient is in {stay.place}, which is closed during this stay, or its room is"
    if company.mixes_sexes:
        yield f"Room {stay.room} mixes the sexes, or is not for this patient's, during this stay"
    if company.breaks_isolation:
        yield f"Room {stay.room} is shared with a patient who needs isolation, during this stay"


def _clashes(stay: Admission, stays: Sequence[Admission]) -> Iterator[str]:
    for other in stays:
        overlaps = other.start < stay.end and stay.start < other.end
        if overlaps and other.patient == stay.patient and other is not stay:
            yield f"The patient is also on the ward for request {other.request}"
