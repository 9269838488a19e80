import json
import os
import pty
import re
import subprocess

from adapters.site.file import parse_site, read_site
from domain.model.site import Attendance, DateOrder
from tests.end_to_end.harness import MONDAY, WARDPLAN


def wardplan(folder, *arguments, stdin=subprocess.DEVNULL):
    command = [WARDPLAN, *arguments]
    return subprocess.run(command, cwd=folder, stdin=stdin, capture_output=True, text=True)


def test_the_defaults_plan_and_are_never_written_over(tmp_path):
    assert wardplan(tmp_path, "init").returncode == 0
    text = (tmp_path / "site.toml").read_text()
    assert parse_site(text).attendance is Attendance.RECORDED
    settings, mark, example = text.partition("# [columns]")
    assert parse_site(settings + (mark + example).replace("#", "")).layout.columns

    (tmp_path / "list.csv").write_text("patient,priority,services\np1,urgent,Bloods + X-ray + MRI")
    files = ("--site", "site.toml", "--events", "list.csv")
    plan = json.loads(wardplan(tmp_path, "plan", *files, "--now", MONDAY, "--json").stdout)
    assert [stay["patient"] for stay in plan["ward"]["admissions"]] == ["p1"]

    (tmp_path / "site.toml").write_text("mine")
    again = wardplan(tmp_path, "init")
    assert (again.returncode, (tmp_path / "site.toml").read_text()) == (2, "mine")
    assert "exists already" in again.stderr


def test_a_terminal_is_asked_until_each_answer_can_be_used(tmp_path):
    answers = ['St "Elsewhere"', "Europe/Madird", "Europe/Madrid", "day", "Mon-Sat 7:45-24:00"]
    answers += ["lots", "12", "", "Ecografía, CT scan, ct-scan, 心電図", "2", "Eyes, Ear & nose"]
    keyboard, terminal = pty.openpty()
    os.write(keyboard, "".join(f"{answer}\n" for answer in answers).encode())
    run = wardplan(tmp_path, "init", "own.toml", stdin=terminal)
    os.close(keyboard)
    os.close(terminal)
    assert "did you mean 'Europe/Madrid'" in run.stderr
    site = read_site(tmp_path / "own.toml")
    assert (site.id, site.date_order) == ('St "Elsewhere"', DateOrder.DAY_FIRST)
    assert (site.ward.beds, site.ward.armchairs, len(site.clinic.rooms)) == (12, 2, 2)
    assert list(site.ward.services) == ["ecografia", "ct-scan", "心電図"]
    assert list(site.clinic.specialties) == ["eyes", "ear-nose"]
    assert (site.clinic.grid_minutes, list(site.clinic.reserve_for)) == (5, ["urgent"])

    examples = r"^# (?=displace|\[clinic|C1|annexe|  \{|\]$)"
    clinic = parse_site(
        re.sub(examples, "", (tmp_path / "own.toml").read_text(), flags=re.M)
    ).clinic
    assert (len(clinic.rooms["annexe"].sessions), clinic.staff["eyes"]) == (2, ("C1",))
