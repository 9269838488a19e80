"""Compile before a command's time starts to run."""

import sys
from collections.abc import Iterable

from adapters.compiled_code.turns import compile_searches


def have_search_ready(parts: Iterable[str]) -> None:
    """Any wait is explained on standard error, which leaves standard output to the result."""
    compile_searches(parts, lambda note: print(f"{note}.", file=sys.stderr, flush=True))
