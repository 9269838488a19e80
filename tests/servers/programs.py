"""Programs that tests need and pip cannot install."""

import os
import shutil
from unittest import SkipTest

_DAEMONS = "/usr/sbin"  # Debian leaves it off the PATH of all but root


def program(name, package=None):
    """The path of a program. Without it a test is skipped, except in CI, where it fails."""
    if path := shutil.which(name) or shutil.which(name, path=_DAEMONS):
        return path
    reason = f"{name} is not installed: it comes with the Debian package {package or name}"
    raise FileNotFoundError(reason) if os.getenv("CI") else SkipTest(reason)
