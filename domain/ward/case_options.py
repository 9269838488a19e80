"""Some of one case's options, before they are packed with everyone else's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from domain.model.site import PlaceKind
from domain.solving.arrays import Bools, Ints
from domain.ward.engine.core.problem import ARMCHAIR, BED, NO_BLOCK, NO_PLACE

PLACES = {PlaceKind.BED: BED, PlaceKind.ARMCHAIR: ARMCHAIR}
_NO_OPENING = np.array([False])


class Menu(NamedTuple):
    """The slots that one test may take, of those that fall within the stay."""

    service: str
    low: int
    high: int

    @classmethod
    def fixed(cls, slots: Mapping[str, int]) -> tuple["Menu", ...]:
        return tuple(cls(service, slot, slot + 1) for service, slot in slots.items())


@dataclass(frozen=True)
class CaseOptions:
    """Parallel arrays, as in the engine's `Options`, and what they have in common."""

    start: Ints
    stop: Ints
    place: Ints
    tests_from: Ints
    needs_opening: Bools
    menus: tuple[Menu, ...]
    tests_lost: int = 0
    as_promised: bool = False

    @classmethod
    def single(
        cls,
        held: range,
        kind: PlaceKind | None,
        menus: tuple[Menu, ...],
        tests_from: int,
        tests_lost: int = 0,
        as_promised: bool = False,
    ) -> "CaseOptions":
        place = PLACES[kind] if kind else NO_PLACE
        start, stop, places, first = np.array([[held.start], [held.stop], [place], [tests_from]])
        return cls(start, stop, places, first, _NO_OPENING, menus, tests_lost, as_promised)

    @classmethod
    def nothing(cls, tests_lost: int = 0) -> "CaseOptions":
        return cls.single(range(NO_BLOCK, NO_BLOCK), None, (), NO_BLOCK, tests_lost)


NO_STAY = CaseOptions.nothing()
