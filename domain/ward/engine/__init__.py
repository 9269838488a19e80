"""Lexicographic set packing. It knows arrays, and nothing of hospitals.

Start with `core.problem`, then `search`. For each goal, `improvement` combines the Lagrangian
bound, the local search, and branch and price, which ends in a proof.
"""
