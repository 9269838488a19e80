"""On PYTHONPATH, this gives a daemon's ward solver the bug that the file ./fault names.

No input should make a solver raise or break a rule, so the bug has to be planted.
"""

import sys
from dataclasses import replace
from pathlib import Path

if "service.subprocesses.solver.child" in sys.orig_argv:
    from domain.ward import planner

    plan_ward = planner.plan_ward

    def faulty(*arguments):
        outcome, fault = plan_ward(*arguments), Path("fault")
        if not fault.exists():
            return outcome
        first, *others = outcome.plan.admissions
        if fault.read_text() == "error":
            raise KeyError(first.patient)
        return replace(outcome, plan=replace(outcome.plan, admissions=tuple(others)))

    planner.plan_ward = faulty
