"""How the daemon is to run. Light to import, so that the command line can show the defaults."""

from dataclasses import dataclass, field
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
    max_wait: float = 15.0
    daily_at: str = "00:00"
    tuning_time_limit: float = 1800.0
    log_level: str = "info"
    retention_days: int | None = None  # keep everything unless given
    tokens: str | None = field(default=None, repr=False)  # from the environment only
    tokens_file: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    kafka: str | None = None  # bootstrap servers, separated by commas
    kafka_topic_prefix: str | None = None  # "wardplan.SITE" unless given
    kafka_session_timeout: float = 6.0  # the least that a broker allows by default
    kafka_security_protocol: str = "PLAINTEXT"
    kafka_ca_file: Path | None = None
    kafka_cert_file: Path | None = None
    kafka_key_file: Path | None = None
    kafka_sasl_mechanism: str | None = None
    kafka_sasl_username: str | None = None
    kafka_sasl_password: str | None = field(default=None, repr=False)  # from the environment only
    mllp: str | None = None  # where to listen for HL7 v2
    mllp_cert: Path | None = None
    mllp_key: Path | None = None
    mllp_client_ca: Path | None = None
    mllp_unprotected: bool = False
    hl7_out: str | None = None  # the receiver of SIU messages
    hl7_out_ca_file: Path | None = None
