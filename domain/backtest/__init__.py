"""Replay a history day by day through the planner, beside booking by hand."""
