"""Checks by the names of their rules. A test holds these names to the planners' lists."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from domain.model.plan import Remark, Rule

SubjectT = TypeVar("SubjectT")
Faults = Iterable[tuple[str, str]]  # each a request, or "" for the whole plan, and what is wrong


@dataclass(frozen=True)
class Check(Generic[SubjectT]):
    name: str
    group: Rule
    faults: Callable[[SubjectT], Faults]


class Checks(Generic[SubjectT]):
    def __init__(self) -> None:
        self.all: list[Check[SubjectT]] = []

    def __call__(
        self, group: Rule, name: str = ""
    ) -> Callable[[Callable[[SubjectT], Faults]], Callable[[SubjectT], Faults]]:
        """Register a function as a check of this rule, or of a group that has only one."""

        def register(faults: Callable[[SubjectT], Faults]) -> Callable[[SubjectT], Faults]:
            self.all.append(Check(name or group.value, group, faults))
            return faults

        return register

    def run(self, subject: SubjectT) -> Iterator[Remark]:
        for check in self.all:
            for request, reason in check.faults(subject):
                yield Remark(request, check.group, reason, check.name)
