"""A real PgBouncer on loopback, before one of the tests' PostgreSQL servers."""

import shutil
import tempfile
from pathlib import Path

import psycopg

from tests.servers.ports import free_port
from tests.servers.postgres import unprivileged
from tests.servers.process import ServerProcess
from tests.servers.programs import program


class Pooler(ServerProcess):
    """Keywords are PgBouncer's settings."""

    def __init__(self, postgres, **settings):
        self._port = free_port()
        self._postgres, self._settings = postgres, settings

    def __enter__(self):
        command = [program("pgbouncer"), "--quiet", "pgbouncer.ini"]
        self._folder = Path(tempfile.mkdtemp(prefix="wardplan-pooler-"))
        settings = {
            "listen_addr": "127.0.0.1",
            "listen_port": self._port,
            "unix_socket_dir": "",
            "auth_type": "scram-sha-256",
            "auth_file": "users",
            "admin_users": "wardplan",
        } | self._settings
        lines = ["[databases]", f"* = host=127.0.0.1 port={self._postgres.port}", "[pgbouncer]"]
        lines += [f"{name} = {value}" for name, value in settings.items()]
        (self._folder / "pgbouncer.ini").write_text("\n".join(lines) + "\n")
        (self._folder / "users").write_text(f'"wardplan" "{self._postgres.password}"\n')
        if account := unprivileged():
            shutil.chown(self._folder, account["user"])
        self._start(command, lambda: self._await_port(self._port), cwd=self._folder, **account)
        return self

    def __exit__(self, *_):
        super().__exit__()
        shutil.rmtree(self._folder)

    def before(self, url):
        """The URL of the same database, through the pooler."""
        return url.replace(f":{self._postgres.port}/", f":{self._port}/")

    def set_mode(self, mode):
        console = self.before(self._postgres.url)
        with psycopg.connect(console, dbname="pgbouncer", autocommit=True) as connection:
            connection.execute(f"SET pool_mode = '{mode}'")
