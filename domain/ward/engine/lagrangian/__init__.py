"""Bounds and schedules from multipliers, with no LP. Start with `relaxation`."""
