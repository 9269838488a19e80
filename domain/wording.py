"""Dates and lists as staff read them."""

from collections.abc import Sequence
from datetime import datetime

from domain.site import Site


def day_name(site: Site, instant: datetime) -> str:
    local = site.local(instant)
    return f"{local:%a} {local.day} {local:%B}"


def moment_name(site: Site, instant: datetime) -> str:
    return f"{day_name(site, instant)} {site.local(instant):%H:%M}"


def listing(names: Sequence[str]) -> str:
    """`A`, `A and B`, or `A, B and C`."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
