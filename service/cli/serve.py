"""`wardplan serve`."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from service.daemon.options import ServeOptions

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
        str,
        _flag(
            "listen",
            "Beyond loopback, only with tokens. Port 0 takes a free one.",
            metavar="HOST:PORT",
        ),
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
    retention_days: Annotated[
        int | None,
        _flag(
            "retention-days",
            "Prune plans and finished requests older than this.",
            min=1,
            max=36_500,
        ),
    ] = None,
    tokens_file: Annotated[
        Path | None, _flag("tokens-file", "Bearer tokens. WARDPLAN_TOKENS may hold them instead.")
    ] = None,
    tls_cert: Annotated[Path | None, _flag("tls-cert", "Serve HTTPS with this PEM chain.")] = None,
    tls_key: Annotated[Path | None, _flag("tls-key", "The certificate's PEM key.")] = None,
    kafka: Annotated[
        str | None, _flag("kafka", "Kafka brokers, separated by commas.", metavar="HOST:PORT")
    ] = None,
    kafka_topic_prefix: Annotated[
        str | None, _flag("kafka-topic-prefix", "What topics start with, if not wardplan.SITE.")
    ] = None,
    kafka_session_timeout: Annotated[
        float,
        _seconds("kafka-session-timeout", "How long a dead replica keeps its partitions.", least=3),
    ] = ServeOptions.kafka_session_timeout,
    kafka_security_protocol: Annotated[
        str, _flag("kafka-security-protocol", "PLAINTEXT, SSL, SASL_PLAINTEXT or SASL_SSL.")
    ] = ServeOptions.kafka_security_protocol,
    kafka_ca_file: Annotated[
        Path | None, _flag("kafka-ca-file", "The authority that signed the brokers' certificates.")
    ] = None,
    kafka_cert_file: Annotated[
        Path | None, _flag("kafka-cert-file", "A client certificate for the brokers.")
    ] = None,
    kafka_key_file: Annotated[Path | None, _flag("kafka-key-file", "Its key.")] = None,
    kafka_sasl_mechanism: Annotated[
        str | None, _flag("kafka-sasl-mechanism", "PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512.")
    ] = None,
    kafka_sasl_username: Annotated[
        str | None, _flag("kafka-sasl-username", "Its password is WARDPLAN_KAFKA_SASL_PASSWORD.")
    ] = None,
    mllp: Annotated[
        str | None, _flag("mllp", "Listen here for HL7 v2 messages.", metavar="HOST:PORT")
    ] = None,
    mllp_cert: Annotated[
        Path | None, _flag("mllp-cert", "A PEM chain for MLLP over TLS, in and out.")
    ] = None,
    mllp_key: Annotated[Path | None, _flag("mllp-key", "That certificate's PEM key.")] = None,
    mllp_client_ca: Annotated[
        Path | None, _flag("mllp-client-ca", "Take only senders whose certificates it signed.")
    ] = None,
    mllp_unprotected: Annotated[
        bool, _flag("mllp-unprotected", "Listen beyond loopback with no client certificates.")
    ] = False,
    hl7_out: Annotated[
        str | None, _flag("hl7-out", "Send each change there as SIU.", metavar="HOST:PORT")
    ] = None,
    hl7_out_ca_file: Annotated[
        Path | None, _flag("hl7-out-ca-file", "Send over TLS, to a receiver that it signed for.")
    ] = None,
) -> None:
    """Run the daemon.

    It takes events over HTTP, Kafka and MLLP, and keeps the plan up to date.
    """
    flags = dict(locals())  # each is named as its field of ServeOptions
    from service.bootstrap import run  # late, so that --help is instant

    # Secrets have no flags, since every user of a machine can read a command line.
    tokens, password = os.getenv("WARDPLAN_TOKENS"), os.getenv("WARDPLAN_KAFKA_SASL_PASSWORD")
    run(ServeOptions(**flags, tokens=tokens, kafka_sasl_password=password))
