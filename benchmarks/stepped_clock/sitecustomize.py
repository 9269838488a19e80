"""On PYTHONPATH, this puts a daemon's clock ahead by the seconds that the file ./skipped holds.

So a benchmark can skip the hours in which nothing happens. Nothing else of the daemon changes.
"""

import sys
from datetime import timedelta
from pathlib import Path

if "serve" in sys.orig_argv:
    from service.daemon.clock import Clock

    running = Clock.now

    def stepped(clock):
        return running(clock) + timedelta(seconds=float(Path("skipped").read_text()))

    Clock.now = stepped
