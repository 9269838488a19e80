"""What a child and its parent say before the first question."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Compiling:
    """It will be ready later than usual."""

    note: str
