"""How a search's genes, each from 0 to 1, become a day's appointments.

The first gene picks the number of patients. The mix of kinds follows from that number, so a search
cannot shorten stays by booking only short kinds. Other genes are neutral at 0.5, and act gently
near it.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from domain.intervals.session import Session
from domain.intervals.workload import bookable, visit_work
from domain.solving.arrays import Floats, Ints

TABLE_GAPS = np.arange(10.0, 61.0, 10.0)
_START_SLACK = (0.1, 0.5)
_START_SPREAD = 0.15


@dataclass(frozen=True)
class DayTimes:
    kinds: Ints  # places in the session's kinds
    times: Floats


class Template(ABC):
    """Genes: the number of patients, a key for each patient's place, then those of the times."""

    def __init__(self, session: Session, mixes: Sequence[Mapping[str, int]]) -> None:
        self.session, self.mixes = session, mixes
        counts = np.array([[mix[kind.name] for kind in session.kinds] for mix in mixes])
        most = counts.max(axis=0)
        self._listed = [_Listed.of(row, 1 + np.cumsum(most) - most) for row in counts]
        self._first_time_gene = 1 + int(most.sum())
        self._most_patients = int(counts.sum(axis=1).max())
        self._pairs = len(session.kinds) ** 2
        self.size = self._first_time_gene + self._time_genes

    def decode(self, genes: Floats) -> DayTimes:
        listed = self._listed[self.mix_of(genes)]
        keys = listed.even_places + _gentle(genes[listed.genes])
        kinds = listed.kinds[np.argsort(keys, kind="stable")]
        pairs = kinds[:-1] * len(self.session.kinds) + kinds[1:]
        gaps = self._gaps(genes[self._first_time_gene :], pairs, int(kinds[-1]))
        return DayTimes(kinds, bookable(self.session, np.concatenate(([0.0], gaps.cumsum()))))

    def mix_of(self, genes: Floats) -> int:
        return min(int(genes[0] * len(self.mixes)), len(self.mixes) - 1)

    def with_mix(self, genes: Floats, mix: int) -> Floats:
        return np.concatenate(([(mix + 0.5) / len(self.mixes)], genes[1:]))

    def starts(self, count: int, rng: np.random.Generator) -> Floats:
        """Days of every size, each near to an even spread of times and of kinds."""
        rows = []
        for mix in np.linspace(0, len(self.mixes) - 1, count).round().astype(int):
            genes = self.with_mix(rng.normal(0.5, _START_SPREAD, self.size), mix)
            patients = len(self._listed[mix].kinds)
            self._spread(genes[self._first_time_gene :], patients, rng)
            rows.append(genes.clip(0, 1))
        return np.array(rows)

    @property
    @abstractmethod
    def _time_genes(self) -> int: ...

    @abstractmethod
    def _gaps(self, genes: Floats, pairs: Ints, last_kind: int) -> Floats: ...

    @abstractmethod
    def _spread(self, genes: Floats, patients: int, rng: np.random.Generator) -> None:
        """Set the genes so that these patients take up most of the session."""


class GapTable(Template):
    """MO-PASS's template: one gap for each ordered pair of kinds."""

    @property
    def _time_genes(self) -> int:
        return self._pairs

    def _gaps(self, genes: Floats, pairs: Ints, last_kind: int) -> Floats:
        choices = (genes[pairs] * len(TABLE_GAPS)).astype(np.int64)
        return TABLE_GAPS.take(choices, mode="clip")

    def _spread(self, genes: Floats, patients: int, rng: np.random.Generator) -> None:
        even_gap = self.session.minutes * (1 - rng.uniform(*_START_SLACK) ** 2) / patients
        choices = (even_gap - TABLE_GAPS[0]) / (TABLE_GAPS[1] - TABLE_GAPS[0])
        genes[:] = (choices + rng.random(len(genes))) / len(TABLE_GAPS)


class FreeTimes(Template):
    """Any times: the slack left at the end, and a weight for each pair of kinds and each gap."""

    def __init__(self, session: Session, mixes: Sequence[Mapping[str, int]]) -> None:
        super().__init__(session, mixes)
        self._latest = [max(0.0, session.minutes - visit_work(kind).mean) for kind in session.kinds]

    @property
    def _time_genes(self) -> int:
        return 1 + self._pairs + self._most_patients - 1

    def _gaps(self, genes: Floats, pairs: Ints, last_kind: int) -> Floats:
        slack, by_pair, by_place = genes[0], genes[1 : 1 + self._pairs], genes[1 + self._pairs :]
        # A gene keeps to its share of the day, so a good shape carries over to other sizes.
        places = np.arange(len(pairs)) * (len(by_place) - 1) // max(len(pairs) - 1, 1)
        weights = (1 + _gentle(by_pair[pairs])) * (1 + _gentle(by_place[places]))
        span = self._latest[last_kind] * (1 - slack**2)
        gaps: Floats = weights * span / max(weights.sum(), 1e-9)
        return gaps

    def _spread(self, genes: Floats, patients: int, rng: np.random.Generator) -> None:
        genes[0] = rng.uniform(*_START_SLACK)


TEMPLATES: Mapping[str, type[Template]] = {"free": FreeTimes, "table": GapTable}


@dataclass(frozen=True)
class _Listed:
    """The patients of one mix, kind by kind."""

    kinds: Ints
    even_places: Floats  # shares of the day that would spread each kind evenly
    genes: Ints

    @classmethod
    def of(cls, counts: Ints, first_genes: Ints) -> "_Listed":
        kinds = np.repeat(np.arange(len(counts)), counts)
        numbers = np.concatenate([np.arange(count) for count in counts])
        return cls(kinds, (numbers + 0.5) / counts[kinds], first_genes[kinds] + numbers)


def _gentle(genes: Floats) -> Floats:
    return (2 * genes - 1) ** 3
