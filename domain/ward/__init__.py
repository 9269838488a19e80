"""The ward: a stay, a place and test slots for each admission request.

Start with `planner`, then `rules` and `goals`. `enumeration` and `formulation` turn those into
arrays, `strategy` steers the `engine` over them, and `advice` tells staff what came of it.
"""
