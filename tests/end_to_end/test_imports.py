import json
import subprocess

import pytest

from tests.end_to_end.harness import CASES, MONDAY, WARDPLAN, Daemon, cloud_event, read_events
from tests.spreadsheets import FIELDS, as_csv, as_xlsx, table_of

PAPER = CASES / "paper.toml"


def wardplan(*arguments):
    return subprocess.run([WARDPLAN, *arguments], capture_output=True, text=True, check=False)


def test_the_published_list_plans_to_the_published_optimum(tmp_path):
    saved = tmp_path / "list.xlsx"
    saved.write_bytes(as_xlsx(table_of(read_events(CASES / "paper.jsonl"))))
    options = ("--now", MONDAY, "--objective", "early", "--json")
    run = wardplan("plan", "--site", PAPER, "--events", saved, *options)
    ward = json.loads(run.stdout)["ward"]
    assert (ward["early"], ward["stay"]) == (pytest.approx(722.9321, abs=1e-4), 69)


def test_a_list_is_previewed_imported_edited_and_imported_again(tmp_path):
    def saved(priority):
        return as_csv([FIELDS, ["a", "p1", priority, "lab"], ["b", "p2", "high", "xray"]])

    def upload(priority, **params):
        answer = daemon.http.post("/v1/imports", content=saved(priority), params=params)
        return answer.status_code, [row["status"] for row in answer.json().get("requests", [])]

    def booked():
        return {stay["request"] for stay in daemon.settled_plan()["ward"]["admissions"]}

    with Daemon(tmp_path, site=PAPER, now=MONDAY, time_limit=1) as daemon:
        daemon.start()
        assert upload("hihg") == (400, [])
        assert upload("high", preview=True) == (200, ["new", "new"])
        assert upload("high") == (202, ["new", "new"])
        assert upload("high") == (202, ["unchanged", "unchanged"])
        assert booked() == {"a", "b"}

        daemon.post([cloud_event("request.cancelled", request="b")])
        assert booked() == {"a"}
        for priority in ("medium", "high", "medium"):
            assert upload(priority) == (202, ["amended", "unchanged"])
            assert upload(priority) == (202, ["unchanged", "unchanged"])
        assert booked() == {"a"}

        (path := tmp_path / "list.csv").write_bytes(saved("high"))
        sent = wardplan("send", path, "--url", daemon.url)
        assert sent.stdout == "2 rows: 0 new, 1 amended, 1 unchanged.\n"
        assert "Cancelled or finished, and left so: 'b'" in sent.stderr
        path.write_bytes(saved("hihg"))
        assert "list.csv: row 2: priority" in wardplan("send", path, "--url", daemon.url).stderr
