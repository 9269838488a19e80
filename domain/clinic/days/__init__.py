"""Which day each new visit gets. Start with `choosing`."""
