"""The Kafka flags, checked at start-up so that a mistake is not taken for an outage."""

import re
import ssl
from collections.abc import Collection
from pathlib import Path

from adapters.errors import InputError, Problem, quoted, unknown
from adapters.kafka.cluster import Cluster, Login, Topics
from service.daemon.options import ServeOptions

PROTOCOLS = ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL")
MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")
_SERVER = re.compile(r"(?:[\w.-]+|\[[0-9a-fA-F:.]+\])(?::(\d{1,5}))?")
_PREFIX = re.compile(r"[A-Za-z0-9._-]{1,240}")


def cluster_from(options: ServeOptions, site: str) -> Cluster:
    protocol = _one_of(PROTOCOLS, options.kafka_security_protocol, "--kafka-security-protocol")
    prefix = options.kafka_topic_prefix or f"wardplan.{site}"
    if not _PREFIX.fullmatch(prefix):
        cause = f"{quoted(prefix)} must be up to 240 of A-Z, a-z, 0-9, '.', '_' and '-'"
        raise _refusal("--kafka-topic-prefix", cause)
    servers = _servers(options.kafka or "")
    tls, login = _tls(options, protocol), _login(options, protocol)
    return Cluster(
        servers, Topics.under(prefix), protocol, tls, login, options.kafka_session_timeout
    )


def _servers(text: str) -> tuple[str, ...]:
    servers = tuple(server.strip() for server in text.split(","))
    for number, server in enumerate(servers, start=1):
        match = _SERVER.fullmatch(server)
        if not match or (match[1] and not 0 < int(match[1]) < 65536):
            # Not quoted: someone may have written a URL with a password in it.
            raise _refusal("--kafka", f"server {number} is not HOST:PORT, such as kafka:9092")
    return servers


def _tls(options: ServeOptions, protocol: str) -> ssl.SSLContext | None:
    files: dict[str, Path | None] = {
        "--kafka-ca-file": options.kafka_ca_file,
        "--kafka-cert-file": options.kafka_cert_file,
        "--kafka-key-file": options.kafka_key_file,
    }
    for flag, file in files.items():
        if file and not protocol.endswith("SSL"):
            raise _refusal(flag, "needs --kafka-security-protocol SSL or SASL_SSL")
        if file and not file.is_file():
            raise _refusal(flag, f"there is no file {file}")
    if not protocol.endswith("SSL"):
        return None
    try:
        context = ssl.create_default_context(cafile=options.kafka_ca_file)
    except OSError:
        raise _refusal("--kafka-ca-file", "cannot be read as PEM certificates") from None
    if options.kafka_cert_file:
        try:
            # With no password given, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(options.kafka_cert_file, options.kafka_key_file, password="")
        except OSError:
            cause = "must be a PEM certificate, with its unencrypted key in it or --kafka-key-file"
            raise _refusal("--kafka-cert-file", cause) from None
    elif options.kafka_key_file:
        raise _refusal("--kafka-key-file", "needs --kafka-cert-file")
    return context


def _login(options: ServeOptions, protocol: str) -> Login | None:
    given = {
        "--kafka-sasl-mechanism": options.kafka_sasl_mechanism or "",
        "--kafka-sasl-username": options.kafka_sasl_username or "",
        "WARDPLAN_KAFKA_SASL_PASSWORD": options.kafka_sasl_password or "",
    }
    is_sasl = protocol.startswith("SASL")
    for name, value in given.items():
        if is_sasl and not value:
            raise _refusal(name, f"is required with {protocol}")
        if value and not is_sasl:
            raise _refusal(name, "needs --kafka-security-protocol SASL_SSL or SASL_PLAINTEXT")
    if not is_sasl:
        return None
    mechanism, username, password = given.values()
    return Login(_one_of(MECHANISMS, mechanism, "--kafka-sasl-mechanism"), username, password)


def _one_of(known: Collection[str], word: str, flag: str) -> str:
    if word.upper() not in known:
        raise _refusal(flag, unknown("value", word, known))
    return word.upper()


def _refusal(name: str, cause: str) -> InputError:
    return InputError([Problem("", name, cause)])
