"""Which beds are alike: in one room, and open in the same blocks."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from domain.model.calendar import Block
from domain.model.events import CapacityChanged
from domain.model.site import Ward, WardRoom, bed_resource, ward_room_resource
from domain.solving.arrays import Bools, Ints


@dataclass(frozen=True)
class Pool:
    room: int  # among `Beds.rooms`
    numbers: tuple[int, ...]
    is_open: Bools  # by block


class Beds:
    """With no rooms and no bed closed by name, there are no pools, and any bed will do."""

    def __init__(
        self, ward: Ward, blocks: Sequence[Block], counts: Ints, changes: Iterable[CapacityChanged]
    ) -> None:
        """`counts` is how many beds there are in each block, before any is closed by name."""
        self._blocks, self._changes = blocks, defaultdict(list)
        for change in changes:
            self._changes[change.resource].append(change)
        every_bed = range(1, max(ward.beds, counts.max(initial=0)) + 1)
        self.rooms = list(ward.rooms.values())
        spaces = [self._left(ward_room_resource(n), len(r.beds)) for n, r in ward.rooms.items()]
        if not self.rooms and any(bed_resource(bed) in self._changes for bed in every_bed):
            self.rooms, spaces = [WardRoom(every_bed)], [np.full(len(blocks), len(every_bed))]
        self.space = np.array(spaces, dtype=np.int64).reshape(len(spaces), len(blocks))

        alike = defaultdict(list)
        for index, room in enumerate(self.rooms):
            for bed in room.beds:
                is_open = (self._left(bed_resource(bed), 1) > 0) & (self.space[index] > 0)
                is_open &= bed <= np.maximum(counts, ward.beds)
                alike[index, is_open.tobytes()].append(bed)
        self.pools = [
            Pool(room, tuple(numbers), np.frombuffer(is_open, dtype=bool))
            for (room, is_open), numbers in alike.items()
        ]
        self.pool_of = {bed: index for index, pool in enumerate(self.pools) for bed in pool.numbers}

    def _left(self, resource: str, usual: int) -> Ints:
        left = np.full(len(self._blocks), usual)
        for change in self._changes.get(resource, ()):
            during = np.array([change.overlaps(block.start, block.end) for block in self._blocks])
            left[during] = np.minimum(left[during], change.capacity)
        return left
