"""The solver process."""

from adapters.compiled_code.turns import compile_searches
from domain.changes.comparing import changes_between
from domain.model.situation import Settings, Situation
from domain.replan import replan
from domain.validation import InvalidPlanError
from service.subprocesses.child_end import answer_parent
from service.subprocesses.faults import Failed, Fault
from service.subprocesses.solver.outcomes import Replanned


def solve(situation: Situation, settings: Settings) -> Replanned | Failed:
    try:
        plan = replan(situation, settings)
    except InvalidPlanError as error:
        return Failed(Fault.INVALID, {"rules": sorted({str(fault.rule) for fault in error.faults})})
    return Replanned(plan, changes_between(situation, plan))


if __name__ == "__main__":
    answer_parent(solve, compile_searches)
