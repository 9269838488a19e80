"""Deb and others' NSGA-II, from pymoo."""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.config import Config
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from domain.intervals.multi_stage.trial import POPULATION, Trial

Config.warnings["not_compiled"] = False  # it would be printed among the results


def search(trial: Trial, rng: np.random.Generator) -> None:
    problem = Problem(n_var=trial.template.size, n_obj=2, n_ieq_constr=1, xl=0.0, xu=1.0)
    starts = trial.template.starts(POPULATION, rng)
    algorithm = NSGA2(pop_size=POPULATION, sampling=starts, eliminate_duplicates=False)
    algorithm.setup(problem, termination=NoTermination(), seed=int(rng.integers(2**31)))
    while True:
        children = algorithm.ask()
        outcomes = [trial.evaluate(genes) for genes in children.get("X")]
        children.set("F", np.array([outcome.goals for outcome in outcomes]))
        children.set("G", np.array([[outcome.excess] for outcome in outcomes]))
        children.set("H", np.empty((len(outcomes), 0)))
        algorithm.tell(infills=children)
