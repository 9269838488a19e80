"""The problem, its goals, and pricing one case. Start with `problem`."""
