"""Why a request has no date, and what else staff must be told."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import islice

import numpy as np

from domain.arrays import Bools
from domain.plan import Admission, Remark, Rule
from domain.site import PlaceKind
from domain.ward.booking import first_that_fits
from domain.ward.cases import Case
from domain.ward.problem import Schedule
from domain.ward.stays import PLACE_LANES
from domain.ward.timetable import Timetable
from domain.wording import counted, day_name, days_spanned, listing, moment_name


def why_unplaced(timetable: Timetable, schedule: Schedule, index: int, case: Case) -> Remark:
    site, first = timetable.site, timetable.first_from(case.earliest)
    last = timetable.horizon - timedelta.resolution
    if not any(block.is_open for block in timetable.blocks[first : timetable.beyond]):
        reason = (
            f"It cannot start before {moment_name(site, case.earliest)}, and the ward has no open"
            f" block from then to the horizon, {day_name(site, last)}. It waits for a later plan"
        )
        return Remark(case.name, Rule.START, reason)
    rule, cause = _obstacle(timetable, schedule, index, case, first)
    dates = days_spanned(site, case.earliest, last)
    return Remark(case.name, rule, cause.replace("{dates}", dates, 1))


def _obstacle(
    timetable: Timetable, schedule: Schedule, index: int, case: Case, first: int
) -> tuple[Rule, str]:
    problem, has_room = schedule.problem, schedule.free > 0
    bounds, services = timetable.bounds, timetable.ward.services
    slots = {
        services[s].name: slice(bounds[s][first], bounds[s][-1]) for s in case.request.services
    }
    if too_long := _too_long(timetable, case, first):
        return Rule.STAY, too_long
    if full := [name for name, rows in slots.items() if not has_room[rows].any()]:
        return Rule.CAPACITY, f"No slot is free {{dates}} for {listing(full)}"

    options = problem.options_of(index)[1:]
    if not first_that_fits(problem, options, np.ones_like(has_room)):
        return _never_fits(timetable, case, first)

    def lane_rows(lane: int) -> slice:
        start = int(problem.lane_row(np.array(lane), np.array(0)))
        return slice(start, start + problem.block_count)

    def fits_with_more(*resources: slice) -> bool:
        more = has_room.copy()
        for rows in resources:
            more[rows] = True
        return first_that_fits(problem, options, more) is not None

    if fits_with_more(lane_rows(problem.options.patient_lane[options[0]])):
        return (
            Rule.PATIENT,
            "Every stay that is free {dates} clashes with the patient's other bookings",
        )
    places = {f"{kind}s": lane_rows(lane) for kind, lane in PLACE_LANES.items()}
    resources = {f"{name} slots": rows for name, rows in slots.items()} | places
    if enough := [name for name, rows in resources.items() if fits_with_more(rows)]:
        return Rule.CAPACITY, f"No stay fits {{dates}} for lack of {' or of '.join(enough)}"
    # No one resource is to blame: name a set of them from which none can be spared.
    own_time = lane_rows(problem.options.patient_lane[options[0]])
    for name in list(resources):
        if fits_with_more(own_time, *(rows for other, rows in resources.items() if other != name)):
            del resources[name]
    return Rule.CAPACITY, f"No stay fits {{dates}} for lack of {listing(list(resources))} together"


def _too_long(timetable: Timetable, case: Case, first: int) -> str | None:
    """Why no run of blocks is as long as the minimum stay, if none is."""
    ward, calendar, request = timetable.ward, timetable.calendar, case.request
    may_outlast = ward.may_outlast_horizon(request.nights)
    starts = [block.start for block in timetable.blocks[first : timetable.beyond] if block.is_open]

    def least_end(start: datetime) -> datetime:
        blocks = islice(calendar.after(start), max(request.min_blocks, 1))
        return max([*blocks][-1].end, calendar.end_after_nights(start, request.nights))

    spans = [(start, least_end(start)) for start in starts]
    minimum = [(request.nights, "night"), (request.min_blocks, "block")]
    needs = f"It needs {listing([counted(*each) for each in minimum if each[0]]) or 'a block'}"
    if not (spans := [(start, end) for start, end in spans if end <= calendar.latest_end(start)]):
        return (
            f"{needs}, and no stay may last over {counted(ward.max_stay_days, 'day')}."
            " Raise ward.max_stay_days in the site file, or amend the request"
        )
    if not (spans := [s for s in spans if all(block.is_open for block in calendar.during(*s))]):
        return f"{needs}, and every such stay that starts {{dates}} would cross a closed block"
    if not may_outlast and all(end > timetable.horizon for _, end in spans):
        return f"{needs}, and no such stay fits {{dates}}, the horizon. It waits for a later plan"
    return None


def _never_fits(timetable: Timetable, case: Case, first: int) -> tuple[Rule, str]:
    request = case.request
    kinds = [PlaceKind.BED] if request.needs_bed else list(PlaceKind)
    if not any(timetable.places[kind][first : timetable.beyond].any() for kind in kinds):
        return Rule.CAPACITY, f"The ward has no {' or '.join(kinds)} {{dates}}"
    if not request.services:
        return Rule.CAPACITY, "No stay that starts {dates} has a place throughout"
    names = listing([timetable.ward.services[service].name for service in request.services])
    return Rule.TESTS, (
        f"No single stay {{dates}} has a place throughout and separate slots for {names}."
        " Add a slot or a bed, or split the request"
    )


def flags(timetable: Timetable, cases: Sequence[Case], stays: Sequence[Admission]) -> list[Remark]:
    booked = {stay.request: stay for stay in stays}
    occupied = {kind: np.zeros(len(timetable.blocks), dtype=np.int64) for kind in PlaceKind}
    for stay in stays:
        occupied[stay.place.kind][timetable.overlapping(stay.start, stay.end)] += 1
    remarks = []
    for case in cases:
        now = booked.get(case.name)
        if case.under_way and now:
            overfull = occupied[now.place.kind] > timetable.places[now.place.kind]
            troubles = [*_troubles(timetable, case, now, overfull), *_clashes(now, stays)]
            remarks += [Remark(case.name, Rule.UNDER_WAY, trouble) for trouble in troubles]
        elif (
            case.pinned
            and case.promise
            and (now is None or now.start not in (case.promise.start, case.accepted))
        ):
            when = moment_name(timetable.site, case.promise.start)
            reason = f"The pinned start on {when} is no longer possible"
            remarks.append(Remark(case.name, Rule.PIN, reason))
        if not case.under_way and (refusal := _refusal(timetable, case, now)):
            remarks.append(Remark(case.name, Rule.OFFER, refusal))
    return remarks


def _refusal(timetable: Timetable, case: Case, stay: Admission | None) -> str | None:
    """Repeated until the accepted start has passed, since the patient may still turn up for it."""
    site, situation = timetable.site, timetable.situation
    accepted = situation.state.requests[case.name].accepted
    if accepted is None or (stay and stay.start <= accepted.start):
        return None
    if accepted.start < situation.now and not situation.unanswered(case.name):
        return None
    instead = f"The stay starts on {moment_name(site, stay.start)}" if stay else "It has no date"
    when = moment_name(site, accepted.start)
    return f"The accepted start on {when} was no longer possible. {instead}. Tell the patient"


def _troubles(timetable: Timetable, case: Case, stay: Admission, overfull: Bools) -> Iterator[str]:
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
    if stay.place.kind is PlaceKind.ARMCHAIR and case.request.min_blocks:
        yield "The patient is in an armchair and now needs a bed"


def _clashes(stay: Admission, stays: Sequence[Admission]) -> Iterator[str]:
    for other in stays:
        overlaps = other.start < stay.end and stay.start < other.end
        if overlaps and other.patient == stay.patient and other is not stay:
            yield f"The patient is also on the ward for request {other.request}"
