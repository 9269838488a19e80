"""What a child and its parent say before the first question."""

from dataclasses import dataclass

WARM_UP = "--warm-up"  # have the ward's search compiled before saying "ready"


@dataclass(frozen=True)
class Compiling:
    """It will be ready later than usual."""

    note: str
