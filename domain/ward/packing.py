"""Lay the ward out in the engine's arrays."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from domain.model.site import Capacity, PlaceKind, Sex
from domain.solving.arrays import Ints, SmallInts
from domain.ward.case_options import NO_STAY, CaseOptions, Menu
from domain.ward.cases import StayCase
from domain.ward.engine.core import problem as engine
from domain.ward.engine.core.problem import Options, PackingProblem, Prescriptions, Rooms, Slots
from domain.ward.engine.core.rooms import count_blocks
from domain.ward.timetable import Timetable

SEXES = {None: engine.ANY_SEX, Sex.FEMALE: engine.FEMALE, Sex.MALE: engine.MALE}
_STAND_IN = CaseOptions.single(range(1), None, (), tests_from=1)


def lane_rows(timetable: Timetable, lane: int) -> slice:
    """The beds' lane is the first, then the armchairs', and then those of patients."""
    first = len(timetable.slots) + lane * len(timetable.blocks)
    return slice(first, first + len(timetable.blocks))


def place_rows(timetable: Timetable, kind: PlaceKind) -> slice:
    return lane_rows(timetable, list(PlaceKind).index(kind))


class Packer:
    def __init__(self, timetable: Timetable, cases: Sequence[StayCase], capacity: Capacity) -> None:
        self._timetable, self._cases = timetable, cases
        self._services = {name: index for index, name in enumerate(timetable.ward.services)}
        is_firm = capacity is Capacity.FIRM
        self.slot_capacity = _ints(
            max(0, s.capacity - is_firm * s.tolerance) for s in timetable.slots
        )
        self._slots, self._rooms = self._slot_arrays(), self._room_arrays()
        self._patient_lanes, self._capacity = self._lanes()

    def pack(
        self, listed: Sequence[Sequence[CaseOptions]], spare_rows: Sequence[int] = ()
    ) -> PackingProblem:
        spares = len(spare_rows)
        listed = [*listed, *[(NO_STAY, _STAND_IN)] * spares]
        parts = [part for own in listed for part in own]
        sizes = _ints(len(part.start) for part in parts)
        numbers: dict[tuple[Menu, ...], int] = {(): 0}

        def joined(field: Callable[[CaseOptions], Ints]) -> SmallInts:
            return np.concatenate([field(part) for part in parts], dtype=np.int32)

        def spread(values: Iterable[int]) -> SmallInts:
            return np.repeat(np.fromiter(values, np.int32), sizes)

        start, place = joined(lambda part: part.start), joined(lambda part: part.place)
        lanes = [0, *(place_rows(self._timetable, kind).start for kind in PlaceKind)]
        held = np.array(lanes, dtype=np.int32)[place] + start
        held[len(held) - 2 * spares + 1 :: 2] = spare_rows
        options = Options(
            case=spread(case for case, own in enumerate(listed) for _ in own),
            start=start,
            stop=joined(lambda part: part.stop),
            place=place,
            held=held,
            prescription=spread(numbers.setdefault(part.menus, len(numbers)) for part in parts),
            tests_from=joined(lambda part: part.tests_from),
            needs_opening=np.concatenate([part.needs_opening for part in parts]),
            tests_lost=spread(part.tests_lost for part in parts),
            as_promised=spread(part.as_promised for part in parts).astype(bool),
        )
        return PackingProblem(
            options,
            self._slots,
            self._prescriptions(list(numbers)),
            self._rooms.with_more_cases(spares),
            self._capacity,
            options.case.searchsorted(np.arange(len(listed) + 1, dtype=np.int32)),
            np.append(self._patient_lanes, np.full(spares, engine.NO_ROW)),
        )

    def _prescriptions(self, distinct: Sequence[tuple[Menu, ...]]) -> Prescriptions:
        tests = [menu for menus in distinct for menu in menus]
        return Prescriptions(
            first=np.cumsum([0, *map(len, distinct)]),
            service=_ints(self._services[menu.service] for menu in tests),
            low=_ints(menu.low for menu in tests),
            high=_ints(menu.high for menu in tests),
        )

    def _slot_arrays(self) -> Slots:
        timetable, numbers = self._timetable, self._services
        slots, origin = timetable.slots, timetable.blocks[0].start
        lag = np.zeros((len(numbers), len(numbers)), dtype=np.int64)
        for name, service in timetable.ward.services.items():
            for other, minutes in service.after.items():
                lag[numbers[other], numbers[name]] = minutes
                lag[numbers[name], numbers[other]] = engine.NEVER
        first = np.array(list(timetable.bounds.values()), dtype=np.int64)
        return Slots(
            first=first.reshape(len(numbers), len(timetable.blocks) + 1),
            service=_ints(numbers[slot.service] for slot in slots),
            block=_ints(slot.block for slot in slots),
            begins=_ints((slot.start - origin).total_seconds() // 60 for slot in slots),
            ends=_ints((slot.end - origin).total_seconds() // 60 for slot in slots),
            reach=_ints(slot.rows.stop for slot in slots),
            lag=lag,
        )

    def _room_arrays(self) -> Rooms:
        """With the stays under way counted in."""
        timetable, beds, cases = self._timetable, self._timetable.beds, self._cases
        has_rooms, sex_for = bool(timetable.ward.rooms), timetable.situation.state.patients.sex_for
        vacant = np.array([len(pool.numbers) * pool.is_open for pool in beds.pools], dtype=np.int64)
        rooms = Rooms(
            room=_ints(pool.room for pool in beds.pools),
            vacant=vacant.reshape(len(beds.pools), len(timetable.blocks)),
            census=np.zeros((*beds.space.shape, engine.CENSUS_SIZE), dtype=np.int64),
            sex=_ints(SEXES[sex_for(case.request) if has_rooms else None] for case in cases),
            is_isolated=np.array([has_rooms and case.request.isolation for case in cases], bool),
            home=_ints(map(self._home, cases)),
            is_settled=np.array([case.under_way is not None for case in cases], bool),
        )
        rooms.census[:, :, engine.SPACE] = beds.space
        for census, room in zip(rooms.census, beds.rooms, strict=True):
            if room.sex:
                census[:, SEXES[room.sex]] = 1
        for index, case in enumerate(cases):
            if (stay := case.under_way) and rooms.home[index] != engine.NO_POOL:
                held = timetable.overlapping(stay.start, stay.end)
                count_blocks(rooms, index, int(rooms.home[index]), held.start, held.stop, 1)
        return rooms

    def _home(self, case: StayCase) -> int:
        stay = case.under_way or case.promise
        if stay is None or stay.place.kind is not PlaceKind.BED:
            return engine.NO_POOL
        return self._timetable.beds.pool_of.get(stay.place.number, engine.NO_POOL)

    def _lanes(self) -> tuple[Ints, Ints]:
        """Each case's patient lane, and what the stays under way leave of each row's capacity."""
        timetable = self._timetable
        case_counts = Counter(case.request.patient for case in self._cases)
        shared = [patient for patient, count in case_counts.items() if count > 1]
        own_rows = {p: lane_rows(timetable, lane) for lane, p in enumerate(shared, len(PlaceKind))}
        own_time = np.ones(len(shared) * len(timetable.blocks), dtype=np.int64)
        capacity = np.concatenate([self.slot_capacity, *timetable.places.values(), own_time])
        for case, stay in ((case, case.under_way) for case in self._cases if case.under_way):
            held = timetable.overlapping(stay.start, stay.end)
            lanes = place_rows(timetable, stay.place.kind), own_rows.get(case.request.patient)
            for rows in filter(None, lanes):
                capacity[rows][held.start : held.stop] -= 1
        if timetable.beds.pools:
            beds = capacity[place_rows(timetable, PlaceKind.BED)]
            np.minimum(beds, self._rooms.beds_left, out=beds)
        lanes_of = (own_rows.get(case.request.patient) for case in self._cases)
        return _ints(r.start if r else engine.NO_ROW for r in lanes_of), np.maximum(capacity, 0)


def _ints(values: Iterable[float]) -> Ints:
    return np.fromiter(values, dtype=np.int64)
