"""Ids in a route's path."""

from adapters.errors import InputError, Problem
from adapters.parsing.fields import parse_name


def id_in_path(field: str, text: str) -> str:
    """As it is read in an event."""
    try:
        return parse_name(text)
    except ValueError as error:
        raise InputError([Problem("path", field, str(error))]) from None
