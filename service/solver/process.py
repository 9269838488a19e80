"""The daemon's end of the solver process."""

from domain.situation import Settings, Situation
from service.children.faults import Failed
from service.children.parent_end import ChildProcess
from service.solver.outcomes import Solved


class SolverProcess(ChildProcess):
    def __init__(self, settings: Settings, grace: float) -> None:
        super().__init__("service.solver.child")
        self.settings = settings
        self.deadline = settings.time_limit + grace

    def solve(self, situation: Situation) -> Solved | Failed:
        outcome = self.ask((situation, self.settings), self.deadline)
        assert isinstance(outcome, Solved | Failed)
        return outcome
