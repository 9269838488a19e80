"""How every child starts: `python -m service.subprocesses.launch MODULE ARGUMENTS...`."""

import runpy
import sys

from service.collector import spare_the_collector

if __name__ == "__main__":
    spare_the_collector()
    runpy.run_module(sys.argv.pop(1), run_name="__main__")
