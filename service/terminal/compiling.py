"""Compile before a command's time starts to run."""

import sys

from adapters.compiled_code.turns import compile_in_turn


def have_search_ready() -> None:
    """Any wait is explained on standard error, which leaves standard output to the result."""
    compile_in_turn(lambda note: print(f"{note}.", file=sys.stderr, flush=True))
