"""Python's garbage collector, set for a process whose libraries make a million lasting objects."""

import atexit
import gc

OBJECTS_BETWEEN_SWEEPS = 20_000


def spare_the_collector() -> None:
    """At the default of 700, sweeps are a third of the time that imports take."""
    gc.set_threshold(OBJECTS_BETWEEN_SWEEPS)
    atexit.register(gc.freeze)  # or it sweeps them all once more on the way out
