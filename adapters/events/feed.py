"""The site file's `[hl7]`: how to read a feed that tells of the whole hospital."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Feed:
    identifier: str | None = None  # the assigning authority or the type of the patient's id
    locations: tuple[str, ...] = ()
    is_enhanced: bool = False  # its acknowledgements follow MSH-15 and MSH-16

    def is_elsewhere(self, names: Iterable[str]) -> bool:
        """Of a location with these names. One with none may be ours."""
        stated = {name.casefold() for name in names if name}
        ours = {name.casefold() for name in self.locations}
        return bool(stated and ours) and stated.isdisjoint(ours)
