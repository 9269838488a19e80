"""`wardplan send`."""

import json
import os
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from adapters.errors import InputError, in_file
from service.cli.options import fail

_COUNTS = ("rows", "new", "amended", "unchanged")


def send(
    events: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="Events as JSON, or a waiting list as CSV or a workbook."
        ),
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
    """Post events or a waiting list to a daemon. Sending it again changes nothing."""
    from adapters.daemon_client import DaemonError, batches, connect
    from adapters.events.cloudevents import parse_events
    from adapters.events.file import read_items
    from adapters.parsing.tables import is_spreadsheet
    from domain.model.wording import counted
    from service.terminal.output import progress

    secret = _secret(token_file)
    if is_spreadsheet(events):
        _upload(events, url, secret, ca_file, as_json)
        return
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


def _upload(path: Path, url: str, secret: str | None, ca_file: Path | None, as_json: bool) -> None:
    from adapters.daemon_client import DaemonError, connect
    from adapters.parsing.tables import read_file
    from domain.model.wording import counted

    content = read_file(path)
    try:
        with connect(url, secret, ca_file) as daemon, in_file(path):
            summary = daemon.upload(content)
    except DaemonError as error:
        fail(error)

    for note in summary["notes"]:
        typer.echo(f"{path}: {note}", err=True)
    rows, new, amended, unchanged = (summary[key] for key in _COUNTS)
    if details := summary.get("details"):
        typer.echo(f"{path}: Details of {counted(details, 'patient')} were stored.", err=True)
    if as_json:
        counts = {key: summary[key] for key in _COUNTS}
        print(json.dumps({"accepted": new + amended, "duplicates": unchanged, **counts}))
    else:
        print(f"{counted(rows, 'row')}: {new:,} new, {amended:,} amended, {unchanged:,} unchanged.")


def _secret(token_file: Path | None) -> str | None:
    from adapters.tokens import parse_secret, read_secret

    if token_file:
        return read_secret(token_file)
    # It has no flag, since every user of a machine can read a command line.
    text = os.getenv("WARDPLAN_TOKEN")
    return parse_secret(text, "WARDPLAN_TOKEN") if text else None
