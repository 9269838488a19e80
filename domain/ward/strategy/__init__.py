"""Which goal the engine minimises when, and for how long. Start with `solving`."""
