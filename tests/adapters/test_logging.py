import json
import subprocess
import sys

SCRIPT = """
import logging, structlog
from adapters.logging import configure_logging
configure_logging("info")
try:
    {}["patient-" + "7"]
except KeyError:
    structlog.get_logger("service").exception("ours")
    logging.getLogger("library").exception("theirs")
"""


def test_an_exception_is_logged_by_type_and_place_without_its_text():
    log = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True).stderr
    entries = [json.loads(line) for line in log.splitlines()]
    assert [(entry["event"], entry["error"], entry["frames"]) for entry in entries] == [
        (event, "KeyError", ["<string>:6 in <module>"]) for event in ("ours", "theirs")
    ]
    assert "patient-7" not in log


def test_secrets_are_masked_whoever_quotes_them():
    script = """
import logging, structlog
from adapters.logging import configure_logging
configure_logging("info", ['known"one', None])
structlog.get_logger("service").info("ours", urls=["postgresql://ward:p@ss@db:5432/plans"])
logging.getLogger("library").warning("%s, password=other Bearer third", 'known"one')
"""
    log = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    ours, theirs = map(json.loads, log.splitlines())
    assert ours["urls"] == ["postgresql://***@db:5432/plans"]
    assert theirs["event"] == "***, password=*** Bearer ***"
