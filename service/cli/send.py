"""`wardplan send`."""

import json
import os
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adapters.errors import InputError, Problem, in_file
from domain.model.wording import counted
from service.cli.options import fail

if TYPE_CHECKING:
    from adapters.daemon_client import DaemonClient

_COUNTS = ("rows", "new", "amended", "unchanged")


def send(
    events: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="Events as JSON, a waiting list as CSV or a workbook, or HL7 v2."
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
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what each HL7 message would mean.")
    ] = False,
    site: Annotated[
        Path | None, typer.Option("--site", help="For a dry run with no daemon: the site file.")
    ] = None,
    roster: Annotated[bool, typer.Option("--roster", help="FILE is a nurses' roster.")] = False,
) -> None:
    """Post events, a waiting list, a roster or HL7 to a daemon. Sending it again is harmless."""
    from adapters.daemon_client import DaemonError, batches, connect
    from adapters.events.cloudevents import parse_events
    from adapters.events.file import read_items
    from adapters.parsing.tables import is_spreadsheet
    from service.terminal.output import progress

    secret = _secret(token_file)
    if site and not dry_run:
        raise InputError([Problem("", "--site", "is only for --dry-run: a daemon has its own")])
    if _holds_hl7(events) or (dry_run and not events.is_file()):
        _send_hl7(events, partial(connect, url, secret, ca_file), site, dry_run, as_json)
        return
    if dry_run:
        raise InputError([Problem("", "--dry-run", f"is only for HL7 v2, which {events} is not")])
    if roster or is_spreadsheet(events):
        summary = _upload(events, "rosters" if roster else "imports", url, secret, ca_file)
        (_show_roster if roster else _show_import)(events, summary, as_json)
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


def _holds_hl7(path: Path) -> bool:
    from adapters.hl7.framing import is_hl7

    if path.suffix.lower() == ".hl7":
        return True
    if path.is_file():  # a pipe could not be read twice
        with suppress(OSError), path.open("rb") as file:
            return is_hl7(file.read(256))
    return False


def _send_hl7(
    path: Path,
    connect: Callable[[], AbstractContextManager["DaemonClient"]],
    site_file: Path | None,
    dry_run: bool,
    as_json: bool,
) -> None:
    from adapters.daemon_client import DaemonAwayError, DaemonError
    from adapters.hl7.framing import MAX_FILE_BYTES, messages_in
    from adapters.parsing.text import read_bytes
    from adapters.site.file import read_site
    from service.cli.send_hl7 import by_a_site_file, by_the_daemon, show

    site = read_site(site_file) if site_file else None
    with in_file(path):
        if not (messages := messages_in(read_bytes(path, MAX_FILE_BYTES))):
            raise InputError("holds no message")
    if site:
        reports = by_a_site_file(site, messages)
    else:
        try:
            with connect() as daemon, in_file(path):
                reports = by_the_daemon(daemon, messages, dry_run)
        except DaemonError as error:
            is_optional = dry_run and isinstance(error, DaemonAwayError)
            fail(
                DaemonError(f"{error} With --site, a dry run needs none.") if is_optional else error
            )
    with in_file(path):
        show(path, reports, len(messages), dry_run, as_json)


def _upload(
    path: Path, route: str, url: str, secret: str | None, ca_file: Path | None
) -> dict[str, Any]:
    from adapters.daemon_client import DaemonError, connect
    from adapters.parsing.tables import read_file

    content = read_file(path)
    try:
        with connect(url, secret, ca_file) as daemon, in_file(path):
            summary = daemon.upload(content, route)
    except DaemonError as error:
        fail(error)

    for note in summary["notes"]:
        typer.echo(f"{path}: {note}", err=True)
    return summary


def _show_roster(_: Path, summary: dict[str, Any], as_json: bool) -> None:
    days, changed = summary["days"], summary["changed"]
    if as_json:
        print(json.dumps({"accepted": changed, "duplicates": days - changed}))
    else:
        print(
            f"{counted(days, 'rostered day')}: {changed:,} changed, {days - changed:,} unchanged."
        )


def _show_import(path: Path, summary: dict[str, Any], as_json: bool) -> None:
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
