"""The tutorial's own commands, run in an empty folder, show what the page says that they do."""

import os
import re
import shlex
import subprocess

from tests.documents import DOCS
from tests.end_to_end.harness import WARDPLAN, Daemon

PAGE = (DOCS / "tutorial.md").read_text()
ADDRESS = "http://127.0.0.1:8080"
# A block of commands, and the block of output that follows it before the next commands, if any.
STEP = re.compile(r"```sh\n([^`]*)```(?:(?:(?!```).)*```text\n([^`]*)```)?", re.DOTALL)


def shows(output, shown):
    """Spacing depends on the terminal, and `...` stands for anything."""
    parts = (re.escape(" ".join(part.split())) for part in shown.split("..."))
    return re.fullmatch(".*".join(parts), " ".join(output.split()))


def serve(daemon, command):
    """With the page's flags, but on a free port."""
    words = shlex.split(command)[2:]
    flags = zip(words[::2], words[1::2], strict=True)
    daemon.start(**{flag.removeprefix("--"): value for flag, value in flags})


def run(daemon, commands):
    env = daemon.env | {"PATH": f"{WARDPLAN.parent}{os.pathsep}{os.environ['PATH']}"}
    if daemon.url:
        daemon.settled_plan()  # a reader is slower than a replan
        commands = commands.replace(ADDRESS, daemon.url)
        env |= {"WARDPLAN_URL": daemon.url, "no_proxy": "127.0.0.1"}
    shell = ["bash", "-e", "-o", "pipefail", "-c", commands]
    done = subprocess.run(shell, cwd=daemon.folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, f"{commands}\n{done.stderr}"
    return done.stdout


def test_the_tutorial_shows_what_it_says(tmp_path):
    compared = 0
    with Daemon(tmp_path) as daemon:
        for commands, shown in STEP.findall(PAGE):
            if ".venv/bin/activate" in commands:
                continue  # installing, and entering the folder: the test has both already
            if commands.startswith("wardplan serve"):
                serve(daemon, commands)
                continue
            output = run(daemon, commands)
            if shown:
                assert shows(output, shown), f"{commands}\n{output}"
                compared += 1
    assert compared == PAGE.count("```text") > 0
