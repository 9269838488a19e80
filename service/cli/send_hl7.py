"""`wardplan send`, for a file of HL7 v2 messages."""

import json
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import typer

from adapters.daemon_client import DaemonClient
from adapters.database.connection import Database
from adapters.database.message_log import MessageLog
from adapters.errors import InputError, Problem
from adapters.events.cloudevents import MAX_BODY_BYTES
from adapters.hl7.framing import MAX_FRAME_BYTES, MAX_MESSAGES
from adapters.hl7.reports import report_of
from adapters.messages.codes import Codes
from adapters.messages.results import Disposition
from adapters.parsing.json_text import Json
from domain.model.site import Site
from domain.model.wording import counted
from service.daemon.clock import Clock
from service.daemon.messages import rehearse

_WORDS = {
    Disposition.STORED: "stored",
    Disposition.REPEAT: "repeated",
    Disposition.IGNORED: "none of our business",
    Disposition.REFUSED: "refused",
    Disposition.UNREADABLE: "unreadable",
    Disposition.FAILED: "to send again",
}


def by_the_daemon(daemon: DaemonClient, messages: Sequence[bytes], dry_run: bool) -> list[Json]:
    bodies = list(_bodies(messages))
    if dry_run and bodies[1:]:  # a later body would not know of the earlier ones
        raise InputError(f"a daemon tries at most {MAX_MESSAGES:,} messages or 16 MiB. Give --site")
    reports: list[Json] = []
    for body in bodies:
        reports += daemon.post_hl7(body, dry_run)
        if reports[-1]["result"] == Disposition.FAILED:
            break
    return reports


def by_a_site_file(site: Site, messages: Sequence[bytes]) -> list[Json]:
    """As a new daemon of that site would read them."""
    with tempfile.TemporaryDirectory() as folder, closing(Database(f"{folder}/try.db")) as database:
        answers = rehearse(MessageLog(database, site), Codes(site), Clock(None), messages)
    return [report_of(each.envelope, each.result) for each in answers]


def show(path: Path, reports: Sequence[Json], total: int, dry_run: bool, as_json: bool) -> None:
    """Raises InputError, after the counts, if any message was not taken."""
    counts = Counter(Disposition(each["result"]) for each in reports)
    counts[Disposition.FAILED] += total - len(reports)
    if as_json:
        totals = {each.value: counts[each] for each in Disposition}
        print(json.dumps(totals | {"messages": reports}))
    else:
        for number, report in enumerate(reports if dry_run else (), 1):
            print("\n  ".join(_meaning(number, report)))
        words = _WORDS | ({Disposition.STORED: "to store"} if dry_run else {})
        parts = ", ".join(
            f"{counts[each]:,} {word}" for each, word in words.items() if counts[each]
        )
        print(f"{counted(total, 'message')}: {parts}.{' Nothing was stored.' * dry_run}")
    for number, report in enumerate(() if dry_run else reports, 1):
        for note in report["notes"] if report["events"] else ():
            typer.echo(f"{path}: message {number}: {note}", err=True)
    if problems := [
        Problem(f"message {number}", error["field"], error["cause"])
        for number, report in enumerate(reports, 1)
        for error in report["errors"]
    ]:
        raise InputError(problems)


def _meaning(number: int, report: Json) -> Iterator[str]:
    heading = f"Message {number}: {report['type']} {report['control_id']}".rstrip(": ")
    yield "".join(filter(str.isprintable, heading))
    for event in report["events"]:
        data = json.dumps(event["data"], ensure_ascii=False)
        yield f"{event['type'].removeprefix('wardplan.')} at {event['time'][:19]} {data}"
    yield from report["notes"]
    yield from (f"Refused: {Problem(**error)}" for error in report["errors"])


def _bodies(messages: Sequence[bytes]) -> Iterator[list[bytes]]:
    body: list[bytes] = []
    size = 0
    for whole in messages:
        message = whole[: MAX_FRAME_BYTES + 2]  # enough to be refused for its length
        if len(body) == MAX_MESSAGES or size + len(message) >= MAX_BODY_BYTES:
            yield body
            body, size = [], 0
        body.append(message)
        size += len(message) + 1
    yield body
