"""`wardplan serve`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from service.options import ServeOptions

LONGEST_SECONDS = 86_400


class LogLevel(StrEnum):
    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


def _flag(name: str, text: str, **settings: Any) -> Any:
    variable = f"WARDPLAN_{name.upper().replace('-', '_')}"
    return typer.Option(f"--{name}", envvar=variable, help=text, **settings)


def _seconds(name: str, text: str, least: float = 0) -> Any:
    def in_range(value: float) -> float:
        if not least <= value <= LONGEST_SECONDS:  # unlike typer's own range, this refuses NaN
            raise typer.BadParameter(f"must be from {least} to {LONGEST_SECONDS:,} seconds")
        return value

    return _flag(name, text, metavar="SECONDS", callback=in_range)


def serve(
    site: Annotated[Path, _flag("site", "The site file.")],
    db: Annotated[
        str, _flag("db", "A database URL, or the path of a SQLite file.", metavar="URL")
    ] = ServeOptions.db,
    listen: Annotated[
        str, _flag("listen", "A loopback address. Port 0 takes a free one.", metavar="HOST:PORT")
    ] = ServeOptions.listen,
    now: Annotated[
        str | None, _flag("now", "Start the clock here, for training and tests.", metavar="TIME")
    ] = None,
    time_limit: Annotated[
        float, _seconds("time-limit", "How long one replan may search.", least=0.01)
    ] = ServeOptions.time_limit,
    grace: Annotated[
        float, _seconds("grace", "How far past its time limit a solve is killed.")
    ] = ServeOptions.grace,
    debounce: Annotated[
        float, _seconds("debounce", "Replan once no event has come for this long.")
    ] = ServeOptions.debounce,
    max_wait: Annotated[
        float, _seconds("max-wait", "Replan after this long even if events keep coming.")
    ] = ServeOptions.max_wait,
    daily_at: Annotated[
        str, _flag("daily-at", "The daily replan and tuning, on the site's clock.", metavar="HH:MM")
    ] = ServeOptions.daily_at,
    tuning_time_limit: Annotated[
        float, _seconds("tuning-time-limit", "When a tuning run is killed.", least=0.01)
    ] = ServeOptions.tuning_time_limit,
    log_level: Annotated[
        LogLevel, _flag("log-level", "The least that is logged.", case_sensitive=False)
    ] = LogLevel.INFO,
) -> None:
    """Run the daemon: take events over HTTP and keep the plan up to date."""
    from service.bootstrap import run  # late, so that --help is instant

    run(
        ServeOptions(
            site=site,
            db=db,
            listen=listen,
            now=now,
            time_limit=time_limit,
            grace=grace,
            debounce=debounce,
            max_wait=max_wait,
            daily_at=daily_at,
            tuning_time_limit=tuning_time_limit,
            log_level=log_level,
        )
    )
