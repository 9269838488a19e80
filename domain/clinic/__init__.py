"""The outpatient clinic: a day, a room and a time for each visit.

Start with `planner`, then `rules`. Each step writes in the `diary`: `repair` keeps promises, `days`
chooses days, `times` balances rooms and sets times, and `advice` gives reasons.
"""
