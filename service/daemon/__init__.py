"""The daemon's threads. Start with `intake`, which stores events, and `planner`."""
