"""Replay a ward's history through the planner, beside booking by hand.

`history` picks what a replay hears and when it replans, `replay` runs it, and `figures` scores it.
"""
