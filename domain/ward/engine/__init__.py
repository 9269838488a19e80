"""Lexicographic set packing. It knows arrays, and nothing of hospitals.

Start with `core.problem`, then `search`. For each goal, `improvement` runs the `heuristics` on
every core, which give schedules and a bound, and `branch_and_price`, which ends in a proof.
"""
