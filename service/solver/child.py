"""The solver process."""

from domain.changes import changes_between
from domain.replan import replan
from domain.situation import Settings, Situation
from domain.validation import InvalidPlanError
from service.children.child_end import answer_parent
from service.children.faults import Failed, Fault
from service.solver.outcomes import Solved


def solve(situation: Situation, settings: Settings) -> Solved | Failed:
    try:
        plan = replan(situation, settings)
    except InvalidPlanError as error:
        return Failed(Fault.INVALID, {"rules": sorted({str(fault.rule) for fault in error.faults})})
    return Solved(plan, changes_between(situation, plan))


if __name__ == "__main__":
    answer_parent(solve)
