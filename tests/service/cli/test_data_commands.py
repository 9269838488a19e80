"""What backup, restore, erase and failed-solve refuse, and that nothing is lost when they do."""

import sqlite3
from contextlib import closing

import pytest

from adapters.database.connection import Database
from adapters.database.sites import register_site
from adapters.site.file import read_site
from service.cli import main
from tests.documents import CASE, CLINIC

SITE = CASE / "paper.toml"


@pytest.fixture
def wardplan(tmp_path, monkeypatch, capsys):
    """Runs in a folder with a database and its backup, good.db."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main(list(map(str, arguments)))
        return stopped.value.code, "".join(capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WARDPLAN_DB", raising=False)
    with closing(Database("wardplan.db")) as database:
        register_site(database, read_site(SITE).id)
        assert run("backup", "good.db")[0] == 0
    return run


def from_the_future(file):
    with closing(sqlite3.connect(file)) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda file: file.unlink(), "no such file"),
        (lambda file: file.write_bytes(b""), "not a wardplan database"),
        (lambda file: file.write_text("some notes " * 100), "not a database"),
        (lambda file: file.write_bytes(file.read_bytes()[:20_000]), "malformed"),
        (from_the_future, "newer release"),
    ],
)
def test_a_bad_backup_is_refused_and_nothing_changes(wardplan, tmp_path, spoil, cause):
    spoil(tmp_path / "good.db")
    before = {file: file.read_bytes() for file in tmp_path.glob("*.db")}
    code, said = wardplan("restore", "good.db")
    assert code == 2
    assert said.startswith("good.db: ")
    assert cause in said
    assert {file: file.read_bytes() for file in tmp_path.glob("*.db")} == before


def test_restore_is_refused_while_another_program_has_the_file_open(wardplan):
    with closing(sqlite3.connect("wardplan.db")) as connection:
        connection.execute("SELECT * FROM sites").fetchall()
        code, said = wardplan("restore", "good.db")
    assert code == 2
    assert "is in use" in said


def test_a_ruined_database_is_replaced_and_kept(wardplan, tmp_path):
    (tmp_path / "wardplan.db").write_text("ruined " * 100)
    assert wardplan("restore", "good.db")[0] == 0
    assert [file.read_text() for file in tmp_path.glob("*.replaced-*")] == ["ruined " * 100]
    assert "No failed solve" in wardplan("failed-solve", "case", "--site", SITE)[1]
    assert {(tmp_path / name).stat().st_mode & 0o777 for name in ("good.db", "wardplan.db")} == {
        0o600
    }


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        (["backup", "good.db"], 2, "never overwrites"),
        (["backup", "absent/new.db"], 1, "cannot be written: there is no folder absent"),
        (["backup", "new.db", "--db", "typo.db"], 2, "no such file"),
        (["backup", "new.db", "--db", "postgresql://"], 2, "pg_dump"),
        (["erase", "--patient", "p", "--site", SITE, "--db", "typo.db"], 2, "no file"),
        (["erase", "--patient", "p", "--site", CLINIC], 2, "holds nothing of the site"),
        (["erase", "--patient", "", "--site", SITE], 2, "--patient"),
        (["erase", "--patient", "p", "--site", SITE], 1, "no patient of that id"),
    ],
)
def test_mistakes_are_named_and_create_nothing(wardplan, tmp_path, arguments, code, cause):
    exit_code, said = wardplan(*arguments)
    assert exit_code == code
    assert cause in said
    assert {file.name for file in tmp_path.glob("*.db")} == {"good.db", "wardplan.db"}


@pytest.mark.parametrize("command", [["erase", "--patient", "p"], ["failed-solve", "case"]])
def test_another_programs_database_is_left_as_it_was(wardplan, tmp_path, command):
    other = tmp_path / "payroll.db"
    with closing(sqlite3.connect(other)) as connection:
        connection.execute("CREATE TABLE staff (name)")
    before = other.read_bytes()
    code, said = wardplan(*command, "--site", SITE, "--db", "payroll.db")
    assert (code, said) == (2, "--db: 'payroll.db' cannot be read as a wardplan database\n")
    assert other.read_bytes() == before
