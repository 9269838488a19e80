"""The daemon's end of the solver process."""

from domain.model.situation import Settings, Situation
from service.subprocesses.faults import Failed
from service.subprocesses.parent_end import ChildProcess
from service.subprocesses.solver.outcomes import Replanned


class SolverProcess(ChildProcess):
    def __init__(self, settings: Settings, grace: float, *, plans_ward: bool) -> None:
        super().__init__("service.subprocesses.solver.child", plans_ward=plans_ward)
        self.settings = settings
        self.deadline = settings.time_limit + grace

    def solve(self, situation: Situation) -> Replanned | Failed:
        outcome = self.ask((situation, self.settings), self.deadline)
        assert isinstance(outcome, Replanned | Failed)
        return outcome
