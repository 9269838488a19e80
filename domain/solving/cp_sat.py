"""How the planners' small CP-SAT models are run."""

from ortools.sat.python import cp_model

from domain.solving.deadline import Deadline


def solve(model: cp_model.CpModel, deadline: Deadline) -> tuple[cp_model.CpSolver | None, bool]:
    """The solver, if it holds an answer, and whether that answer is proven best."""
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = deadline.remaining
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.catch_sigint_signal = False
    status = solver.solve(model)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"A model is invalid: {model.validate()}")
    answered = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver if answered else None, status == cp_model.OPTIMAL
