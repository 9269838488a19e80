"""CP-SAT and a MIP solver on one serialised model: how the literal baselines are solved."""

import multiprocessing
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from ortools.linear_solver import linear_solver_pb2 as mp
from ortools.linear_solver import pywraplp

from benchmarks.measure import timed

# Each has one thread and must close the gap. CP-SAT gets the full LP.
SOLVERS = {
    "CP-SAT": (mp.MPModelRequest.SAT_INTEGER_PROGRAMMING, "num_workers:1 linearization_level:2"),
    "SCIP": (mp.MPModelRequest.SCIP_MIXED_INTEGER_PROGRAMMING, "limits/gap = 0"),
}


@dataclass(frozen=True)
class Run:
    solver: str
    proven: bool
    value: float | None  # of the best plan found; proven to be None if there is no plan
    seconds: float  # by the solver's own clock, and never above the cap


def solve(model, solver, cap):
    kind, parameters = SOLVERS[solver]
    request = mp.MPModelRequest(
        solver_type=kind, solver_specific_parameters=parameters, solver_time_limit_seconds=cap
    )
    request.model.ParseFromString(model)
    response = mp.MPSolutionResponse()
    _, elapsed = timed(lambda: pywraplp.Solver.SolveWithProto(request, response))
    found = response.status in (mp.MPSOLVER_OPTIMAL, mp.MPSOLVER_FEASIBLE)
    if response.status == mp.MPSOLVER_INFEASIBLE:
        return Run(solver, True, None, min(elapsed, cap))
    if not found and response.status != mp.MPSOLVER_NOT_SOLVED:
        status = mp.MPSolverResponseStatus.Name(response.status)
        raise RuntimeError(f"{solver} ended with {status} {response.status_str}")
    value = response.objective_value if found else None
    proven = response.status == mp.MPSOLVER_OPTIMAL
    # A solver that is stopped in its presolve reports no time of its own.
    seconds = response.solve_info.solve_wall_time_seconds if found else elapsed
    return Run(solver, proven, value, min(seconds, cap))


def fastest_run(model, cap):
    """Race the solvers, each in a process of its own."""
    with multiprocessing.get_context("fork").Pool(len(SOLVERS)) as pool:
        finishing = pool.imap_unordered(partial(solve, model, cap=cap), SOLVERS)
        first, elapsed = timed(finishing.next)
        runs = [first]
        # The other may yet win by its own clock, which leaves out reading the model.
        with suppress(multiprocessing.TimeoutError):
            runs.append(finishing.next(timeout=elapsed))
    return min(runs, key=lambda run: (not run.proven, run.seconds))
