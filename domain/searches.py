"""How to have each part's compiled search ready. Only a site that has the part loads it."""

from collections.abc import Callable

Progress = Callable[[str], None]


def _ward(progress: Progress) -> None:
    from domain.ward.engine.warm_up import warm_up

    warm_up(progress)


def _surgery(progress: Progress) -> None:
    from domain.surgery.engine.warm_up import warm_up

    warm_up(progress)


SEARCHES = {"ward": _ward, "surgery": _surgery}
