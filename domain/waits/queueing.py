"""A waiting list as a queue, after Fong and others, "Understanding Waiting Lists Pressures"."""

from dataclasses import dataclass

# Waits in a steady queue are near exponential, so a mean of a quarter of the target meets it
# for all but e⁻⁴, or 2%, of patients.
TARGET_OVER_MEAN = 4
RELIEF_RATIO = 2  # a list this many times its target size does not recover by itself


@dataclass(frozen=True)
class WaitingQueue:
    """Rates are patients a week. What needs an unknown rate is unknown too."""

    demand: float | None
    capacity: float | None
    list_size: float
    target_weeks: float
    relief_weeks: float

    @property
    def load(self) -> float | None:
        return self.demand / self.capacity if self.demand is not None and self.capacity else None

    @property
    def target_list_size(self) -> float | None:
        """By Little's law."""
        return None if self.demand is None else self.demand * self.target_weeks / TARGET_OVER_MEAN

    @property
    def relief_capacity(self) -> float | None:
        """The capacity that brings the list to its target size in the weeks of relief."""
        if self.demand is None or self.target_list_size is None:
            return None
        return max(0.0, self.demand + (self.list_size - self.target_list_size) / self.relief_weeks)

    @property
    def needs_relief(self) -> bool | None:
        target = self.target_list_size
        return None if target is None else self.list_size > RELIEF_RATIO * target

    def size_after(self, weeks: float, capacity: float | None) -> float | None:
        if self.demand is None or capacity is None:
            return None
        return max(0.0, self.list_size + (self.demand - capacity) * weeks)
