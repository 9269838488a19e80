"""Programs that tests need and pip cannot install."""

import os
import shutil
from unittest import SkipTest


def program(name, package=None):
    """The path of a program. Without it a test is skipped, except in CI, where it fails."""
    if path := shutil.which(name):
        return path
    reason = f"{name} is not installed: it comes with the Debian package {package or name}"
    raise FileNotFoundError(reason) if os.getenv("CI") else SkipTest(reason)
