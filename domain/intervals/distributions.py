"""How long something takes, in minutes. Each distribution gives its moments and draws samples."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Shape = int | tuple[int, ...]
Minutes = NDArray[np.float64]


@dataclass(frozen=True)
class Fixed:
    value: float

    @property
    def mean(self) -> float:
        return self.value

    @property
    def deviation(self) -> float:
        return 0.0

    def draw(self, rng: np.random.Generator, shape: Shape) -> Minutes:
        return np.full(shape, float(self.value))


@dataclass(frozen=True)
class Uniform:
    low: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    @property
    def deviation(self) -> float:
        return (self.high - self.low) / math.sqrt(12)

    def draw(self, rng: np.random.Generator, shape: Shape) -> Minutes:
        return rng.uniform(self.low, self.high, shape)


@dataclass(frozen=True)
class Triangular:
    low: float
    mode: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.mode + self.high) / 3

    @property
    def deviation(self) -> float:
        rise, fall = self.mode - self.low, self.high - self.mode
        return math.sqrt((rise**2 + rise * fall + fall**2) / 18)

    def draw(self, rng: np.random.Generator, shape: Shape) -> Minutes:
        if self.low == self.high:  # which NumPy refuses
            return Fixed(self.low).draw(rng, shape)
        return rng.triangular(self.low, self.mode, self.high, shape)


@dataclass(frozen=True)
class Exponential:
    mean: float

    @property
    def deviation(self) -> float:
        return self.mean

    def draw(self, rng: np.random.Generator, shape: Shape) -> Minutes:
        return rng.exponential(self.mean, shape)


@dataclass(frozen=True)
class Lognormal:
    """The mean and deviation are those of the minutes, not of their logarithm."""

    mean: float
    deviation: float

    def draw(self, rng: np.random.Generator, shape: Shape) -> Minutes:
        log_variance = math.log1p((self.deviation / self.mean) ** 2)
        return rng.lognormal(math.log(self.mean) - log_variance / 2, math.sqrt(log_variance), shape)


@dataclass(frozen=True)
class Empirical:
    """What was recorded, each value as likely as the next."""

    values: tuple[float, ...] = field(repr=False)

    @cached_property
    def _array(self) -> Minutes:
        return np.array(self.values, dtype=np.float64)

    @property
    def mean(self) -> float:
        return float(self._array.mean())

    @property
    def deviation(self) -> float:
        return float(self._array.std())

    def draw(self, rng: np.random.Generator, shape: Shape) -> Minutes:
        return self._array[rng.integers(len(self.values), size=shape)]


Distribution = Fixed | Uniform | Triangular | Exponential | Lognormal | Empirical
