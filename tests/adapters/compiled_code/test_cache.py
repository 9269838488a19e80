"""Real processes and a real cache. One small kernel stands in wherever something is compiled."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from adapters.compiled_code.turns import WAITING
from tests.documents import CASE

ROOT = Path(__file__).parents[3]
KERNEL = """
import sys
from adapters.compiled_code.turns import compile_in_turn
from domain.solving.compiling import announcing, compiled

@compiled
def double(number):
    return 2 * number

def announce(note):
    print(note, flush=True)
    sys.stdin.readline()

def prepare(announce):
    with announcing(lambda: announce("compiling")):
        print(double(21))

compile_in_turn(announce, prepare)
"""
# Root can write anywhere, so the refusal is made where Numba and we both ask for it.
READ_ONLY = """
import os, sys
def refuse(event, arguments):
    is_write = event == "os.mkdir" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR))
    if is_write and str(arguments[0]).startswith(os.environ["READ_ONLY"]):
        raise PermissionError(arguments[0])
sys.addaudithook(refuse)
from service.cli import main
main()
"""
USUAL = {name: value for name, value in os.environ.items() if "NUMBA_CACHE" not in name}


def test_a_second_process_waits_and_takes_what_the_first_compiled(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL)

    def start():
        return subprocess.Popen(
            [sys.executable, tmp_path / "kernel.py"],
            env=USUAL | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    with start() as first:
        assert first.stdout.readline() == "compiling\n"
        with start() as second:
            assert second.stdout.readline() == f"{WAITING}\n"
            second.stdin.close()
            assert first.communicate("\n")[0] == "42\n"
            assert second.stdout.read() == "42\n"


@pytest.fixture(scope="module")
def install(tmp_path_factory):
    """A copy of the packages with the code that this checkout has compiled already."""
    folder = tmp_path_factory.mktemp("read-only")
    subprocess.run(
        [sys.executable, "-c", "from service.cli import main; main()", "compile"],
        env=USUAL,
        cwd=ROOT,
        check=True,
    )
    for package in ("domain", "adapters", "service"):
        shutil.copytree(ROOT / package, folder / package)
    return folder


@pytest.fixture
def wardplan(install, tmp_path):
    def run(*arguments, **environment):
        homeless = {"READ_ONLY": str(install), "XDG_CACHE_HOME": str(install / "home")}
        return subprocess.run(
            [sys.executable, "-c", READ_ONLY, *arguments],
            cwd=install,
            env=USUAL | homeless | {"TMPDIR": str(tmp_path)} | environment,
            capture_output=True,
            text=True,
        )

    return run


def test_a_read_only_install_with_no_home_plans_without_compiling(wardplan, tmp_path):
    files = ["--site", CASE / "paper.toml", "--events", CASE / "paper.jsonl"]
    done = wardplan("plan", *files, "--now", "2027-03-01", "--objective", "early")
    assert "22 booked" in done.stdout
    assert "ompiling" not in done.stderr
    assert not list(tmp_path.iterdir())


def test_a_named_cache_starts_from_the_installs(wardplan, tmp_path):
    done = wardplan("compile", NUMBA_CACHE_DIR=str(tmp_path))
    assert (done.returncode, done.stderr) == (0, "")
    assert str(tmp_path) in done.stdout
    assert list(tmp_path.glob("*/*.nbc"))


def test_compile_refuses_when_its_work_would_be_lost(wardplan):
    done = wardplan("compile")
    assert done.returncode == 1
    assert "Set NUMBA_CACHE_DIR" in done.stderr


def test_a_command_says_on_standard_error_that_it_is_compiling(tmp_path):
    empty = USUAL | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_CPU_FEATURES": ""}
    command = [sys.executable, "-c", "from service.cli import main; main()", "plan", "--json"]
    command += ["--site", CASE / "paper.toml", "--events", CASE / "paper.jsonl"]
    with subprocess.Popen(command, env=empty, cwd=ROOT, stderr=subprocess.PIPE) as process:
        first_line = process.stderr.readline()
        process.kill()
    assert first_line.startswith(b"Compiling the ward's search")
