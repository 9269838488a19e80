from pathlib import Path

import pytest

from adapters.errors import InputError
from service.daemon.kafka.settings import cluster_from
from service.daemon.options import ServeOptions

NOT_PEM = Path(__file__)
SASL = {
    "kafka_security_protocol": "sasl_ssl",
    "kafka_sasl_mechanism": "scram-sha-512",
    "kafka_sasl_username": "wardplan",
    "kafka_sasl_password": "opensesame",
}
TLS = {"kafka_security_protocol": "SSL"}


def cluster(**settings):
    return cluster_from(ServeOptions(Path("site.toml"), **{"kafka": "a:9092"} | settings), "north")


def test_settings_reach_the_client_and_the_password_is_never_shown():
    signed_in = cluster(kafka="a:9092, [::1]:9093", **SASL)
    settings = signed_in.client_settings()

    assert signed_in.topics.events == "wardplan.north.events"
    assert settings["bootstrap_servers"] == ["a:9092", "[::1]:9093"]
    assert settings["sasl_mechanism"] == "SCRAM-SHA-512"
    assert settings["sasl_plain_password"] == "opensesame"
    assert settings["ssl_context"].check_hostname
    assert "opensesame" not in repr(signed_in)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kafka": "kafka://me:opensesame@a:9092"}, "--kafka: server 1 is not HOST:PORT"),
        ({"kafka": "a:9092,b:99999"}, "--kafka: server 2"),
        ({"kafka_topic_prefix": "ward plan"}, "--kafka-topic-prefix"),
        ({"kafka_security_protocol": "SASL-SSL"}, "did you mean 'SASL_SSL'"),
        ({"kafka_ca_file": NOT_PEM}, "--kafka-ca-file: needs --kafka-security-protocol"),
        (TLS | {"kafka_ca_file": Path("absent.pem")}, "--kafka-ca-file: there is no file"),
        (TLS | {"kafka_ca_file": NOT_PEM}, "--kafka-ca-file: cannot be read"),
        (TLS | {"kafka_cert_file": NOT_PEM}, "--kafka-cert-file: must be a PEM"),
        (TLS | {"kafka_key_file": NOT_PEM}, "--kafka-key-file: needs --kafka-cert-file"),
        (SASL | {"kafka_sasl_password": None}, "WARDPLAN_KAFKA_SASL_PASSWORD: is required"),
        (SASL | {"kafka_sasl_mechanism": "GSSAPI"}, "--kafka-sasl-mechanism: unknown"),
        (SASL | TLS, "--kafka-sasl-mechanism: needs --kafka-security-protocol"),
    ],
)
def test_a_wrong_setting_is_refused_by_name(settings, message):
    with pytest.raises(InputError, match=message) as refusal:
        cluster(**settings)
    assert "opensesame" not in str(refusal.value)
