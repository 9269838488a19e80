"""Pack the cases' possible stays and the ward's capacity into a problem."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from domain.model.site import Capacity
from domain.solving.arrays import Ints
from domain.ward.cases import StayCase
from domain.ward.engine.core.problem import NO_LANE, UNLIMITED, Options, PackingProblem
from domain.ward.enumeration import PLACE_LANES, CaseOptions, StayEnumerator
from domain.ward.timetable import Timetable


def build_problem(
    timetable: Timetable, cases: Sequence[StayCase], capacity: Capacity
) -> PackingProblem:
    slots = timetable.slots
    firm = capacity is Capacity.FIRM
    slot_capacity = np.array([s.capacity - firm * s.tolerance for s in slots], dtype=np.int64)
    enumerator = StayEnumerator(timetable, cases, slot_capacity)
    listed = [
        (index, part) for index, case in enumerate(cases) for part in enumerator.options(case)
    ]
    patient_lanes, lane_capacity = _lanes(timetable, cases)
    options, menus = _join(listed, patient_lanes, len(slots))
    rows = np.concatenate([slot_capacity, [UNLIMITED], lane_capacity.ravel()])
    return PackingProblem(
        options=options,
        menu_start=menus[0],
        menu_stop=menus[1],
        slot_time=timetable.slot_times[:-1],
        slot_block=np.array([slot.block for slot in slots], dtype=np.int64),
        block_count=len(timetable.blocks),
        capacity=rows,
    )


def _lanes(timetable: Timetable, cases: Sequence[StayCase]) -> tuple[Ints, Ints]:
    """Each case's patient lane, and what the stays under way leave of each lane's capacity."""
    case_counts = Counter(case.request.patient for case in cases)
    shared = [patient for patient, count in case_counts.items() if count > 1]
    lane_of = {patient: lane for lane, patient in enumerate(shared, len(PLACE_LANES) + 1)}
    capacity = np.ones((1 + len(PLACE_LANES) + len(shared), len(timetable.blocks)), dtype=np.int64)
    for kind, lane in PLACE_LANES.items():
        capacity[lane] = timetable.places[kind]
    patient_lanes = [lane_of.get(case.request.patient, NO_LANE) for case in cases]
    for case, patient_lane in zip(cases, patient_lanes, strict=True):
        if stay := case.under_way:
            held = timetable.overlapping(stay.start, stay.end)
            capacity[[PLACE_LANES[stay.place.kind], patient_lane], held.start : held.stop] -= 1
    capacity[NO_LANE] = UNLIMITED
    return np.array(patient_lanes, dtype=np.int64), np.maximum(capacity, 0)


def _join(
    listed: list[tuple[int, CaseOptions]], patient_lanes: Ints, no_slot: int
) -> tuple[Options, Ints]:
    parts = [part for _, part in listed]
    sizes = [len(part.start) for part in parts]
    width = max(1, *(part.slots_from.shape[1] for part in parts))
    # A range of slots is coded as one number, so that equal ranges become one menu. The range
    # of the padding slot has the lowest code, 1, which makes it NO_MENU; `base` is an empty range.
    base = no_slot + 2
    codes = np.full((2, sum(sizes), width), 1, dtype=np.int64)
    codes[1] = base
    for part, at, size in zip(parts, np.cumsum([0, *sizes]), sizes, strict=False):
        origin = (no_slot - part.slots_from) * base - part.slots_from
        target = codes[:, at : at + size, : origin.shape[1]]
        target[0] = origin + part.slots_to
        target[1] = np.where(part.slots_from < part.opening_to, origin + part.opening_to, base)
    distinct = np.unique(np.append(np.unique_values(codes), [1, base]))
    menus = np.searchsorted(distinct, codes)
    menu_start = np.maximum(no_slot - distinct // base, 0)  # there may be no slots at all
    case = np.repeat([index for index, _ in listed], sizes)
    lane = np.concatenate([part.lane for part in parts])
    options = Options(
        case=case,
        start=np.concatenate([part.start for part in parts]),
        stop=np.concatenate([part.stop for part in parts]),
        place_lane=lane,
        patient_lane=np.where(lane == NO_LANE, NO_LANE, patient_lanes[case]),
        menus=menus[0],
        opening_menus=menus[1],
        needs_opening=np.concatenate([part.needs_opening for part in parts]),
        tests_lost=np.repeat([part.tests_lost for part in parts], sizes),
        as_promised=np.repeat([part.as_promised for part in parts], sizes),
    )
    return options, np.array([menu_start, menu_start + distinct % base])
