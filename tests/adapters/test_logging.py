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
