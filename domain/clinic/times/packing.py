"""Fitting visits of a few lengths into gaps."""

from collections.abc import Sequence
from functools import lru_cache

from domain.clinic.times.gaps import Gap


@lru_cache(maxsize=4096)
def fillable(minutes: int, lengths: frozenset[int]) -> int:
    """How much of a gap can be filled, given any number of visits of these lengths."""
    plenty = [length for length in lengths for _ in range(minutes // length)]
    return sum(fullest(minutes, plenty))


def fullest(minutes: int, lengths: Sequence[int]) -> list[int]:
    """The visits that fill the most of a gap, drawn from as early in the list as can be."""
    sums, within = [1], (2 << minutes) - 1  # bit n of sums[i]: some of the first i add up to n
    for length in lengths:
        sums.append((sums[-1] | sums[-1] << length) & within)
    load, chosen = sums[-1].bit_length() - 1, []
    for length, before in zip(reversed(lengths), reversed(sums[:-1]), strict=True):
        if not before >> load & 1:
            chosen.append(length)
            load -= length
    return chosen


def squeeze_in(gaps: Sequence[Gap], length: int) -> bool:
    """Add one visit to the gaps, packing them all afresh if that is what it takes."""
    if roomy := next((gap for gap in gaps if gap.spare >= length), None):
        roomy.lengths.append(length)
        return True
    if sum(gap.spare for gap in gaps) < length:
        return False
    return pack(gaps, [length, *(each for gap in gaps for each in gap.lengths)])


def pack(gaps: Sequence[Gap], lengths: Sequence[int]) -> bool:
    """Fill the gaps, smallest first, with just these visits. Failure changes nothing."""
    left, packed = sorted(lengths, reverse=True), {}
    for gap in sorted(gaps, key=lambda gap: gap.minutes):
        packed[gap] = fullest(gap.minutes, left)
        for length in packed[gap]:
            left.remove(length)
    if not left:
        for gap, chosen in packed.items():
            gap.lengths = chosen
    return not left
