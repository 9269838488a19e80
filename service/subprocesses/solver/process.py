"""The daemon's end of the solver process."""

from collections.abc import Sequence

from domain.model.situation import Settings, Situation
from service.subprocesses.faults import Failed
from service.subprocesses.parent_end import ChildProcess
from service.subprocesses.solver.outcomes import Replanned


class SolverProcess(ChildProcess):
    def __init__(self, settings: Settings, grace: float, *, compiled: Sequence[str]) -> None:
        super().__init__("service.subprocesses.solver.child", compiled=compiled)
        self.settings = settings
        self.deadline = settings.time_limit + grace

    def solve(self, situation: Situation) -> Replanned | Failed:
        outcome = self.ask((situation, self.settings), self.deadline)
        assert isinstance(outcome, Replanned | Failed)
        return outcome
