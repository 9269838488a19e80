"""How the daemon is to run. Light to import, so that the command line can show the defaults."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ServeOptions:
    site: Path
    db: str = "sqlite:///wardplan.db"
    listen: str = "127.0.0.1:8080"
    now: str | None = None
    time_limit: float = 30.0
    grace: float = 15.0
    debounce: float = 0.25
    max_wait: float = 5.0
    daily_at: str = "00:00"
    tuning_time_limit: float = 1800.0
    log_level: str = "info"
