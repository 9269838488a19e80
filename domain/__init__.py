"""The hospital, its plans, and the solvers that make them. No I/O, no wall clock.

Start with `replan`, which lists the steps. `model` has the words that every other part uses.
"""
