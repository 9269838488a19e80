"""`wardplan demo`."""

from typing import Annotated

import typer


def demo(
    listen: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT", help="By default 127.0.0.1:8080, or a free port if that is taken."
        ),
    ] = None,
    now: Annotated[
        str | None, typer.Option(metavar="TIME", help="Start the clock at this ISO 8601 time.")
    ] = None,
) -> None:
    """Run the daemon on a sample hospital whose day goes wrong."""
    from service.demo.run import run_demo

    raise typer.Exit(0 if run_demo(listen, now) else 1)
