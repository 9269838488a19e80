"""Simulated annealing that gives each patient a day, a room and a theatre, and each room nurses.

Start with `problem`, then `search`, which anneals `relaxations` of it and then the whole. A move of
patients is drawn in `proposals` and tried in `relocation`; `nursing` does both for nurses. The
`tally` keeps the counts that price a move, and `recount` scores an assignment with none of them.
"""
