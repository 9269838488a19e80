"""The nightly tuning of appointment intervals, beside the planner and never in its way."""
