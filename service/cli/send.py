"""`wardplan send`."""

import json
import os
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from adapters.errors import InputError, in_file
from service.cli.options import fail


def send(
    events: Annotated[
        Path, typer.Argument(metavar="FILE", help="Events, as JSON Lines or an array.")
    ],
    url: Annotated[
        str, typer.Option("--url", envvar="WARDPLAN_URL", metavar="URL", help="The daemon.")
    ] = "http://127.0.0.1:8080",
    token_file: Annotated[
        Path | None,
        typer.Option(
            "--token-file",
            envvar="WARDPLAN_TOKEN_FILE",
            help="A write token. WARDPLAN_TOKEN may hold it instead.",
        ),
    ] = None,
    ca_file: Annotated[
        Path | None,
        typer.Option(
            "--ca-file",
            envvar="WARDPLAN_CA_FILE",
            help="The authority that signed the daemon's certificate, as PEM.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the counts as JSON.")] = False,
) -> None:
    """Post a file of events to a running daemon. Sending it again changes nothing."""
    from adapters.cloudevents import parse_events
    from adapters.daemon_client import DaemonError, batches, connect
    from adapters.event_file import read_items
    from service.terminal import counted, progress

    secret = _secret(token_file)
    items = read_items(events)
    with in_file(events):
        parse_events(items, None, datetime.now(UTC))  # so that a malformed file sends nothing

    accepted = duplicates = 0
    try:
        with (
            connect(url, secret, ca_file) as daemon,
            in_file(events),
            progress("Sending") as report,
        ):
            for batch in batches(items):
                receipt = daemon.post(batch)
                accepted += receipt.accepted
                duplicates += receipt.duplicates
                report(f"Sent {accepted + duplicates:,} of {len(items):,} events")
    except (InputError, DaemonError) as error:
        if sent := accepted + duplicates:
            advice = "It is safe to send the whole file again."
            typer.echo(f"The first {sent:,} events are stored. {advice}", err=True)
        if isinstance(error, InputError):
            raise
        fail(error)

    if as_json:
        print(json.dumps({"accepted": accepted, "duplicates": duplicates}))
    else:
        print(f"{counted(accepted, 'event')} accepted, {counted(duplicates, 'duplicate')}.")


def _secret(token_file: Path | None) -> str | None:
    from adapters.tokens import parse_secret, read_secret

    if token_file:
        return read_secret(token_file)
    # It has no flag, since every user of a machine can read a command line.
    text = os.getenv("WARDPLAN_TOKEN")
    return parse_secret(text, "WARDPLAN_TOKEN") if text else None
