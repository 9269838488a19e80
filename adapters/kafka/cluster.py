"""Where the brokers are, how to sign in, and the site's topics on them."""

import ssl
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from typing import Any

from kafka import KafkaAdminClient
from kafka.admin import NewTopic
from kafka.errors import (
    ClusterAuthorizationFailedError,
    PolicyViolationError,
    TopicAlreadyExistsError,
    TopicAuthorizationFailedError,
)
from kafka.net.compat import KafkaNetClient

PARTITIONS = 3
ANSWER_SECONDS = 10  # a broker that is silent for longer counts as away
_BROKER_DEFAULT = -1
_NOT_ALLOWED = (
    ClusterAuthorizationFailedError,
    PolicyViolationError,
    TopicAuthorizationFailedError,
)


@dataclass(frozen=True)
class Topics:
    events: str
    changes: str
    rejected: str

    @classmethod
    def under(cls, prefix: str) -> "Topics":
        return cls(f"{prefix}.events", f"{prefix}.changes", f"{prefix}.rejected")


@dataclass(frozen=True)
class Login:
    mechanism: str
    username: str
    password: str = field(repr=False)


@dataclass(frozen=True)
class Cluster:
    servers: tuple[str, ...]
    topics: Topics
    protocol: str = "PLAINTEXT"
    tls: ssl.SSLContext | None = None
    login: Login | None = None
    session_seconds: float = 6  # a dead replica keeps its partitions this long

    def client_settings(self) -> dict[str, Any]:
        settings = {
            "bootstrap_servers": list(self.servers),
            "client_id": "wardplan",
            "security_protocol": self.protocol,
            "ssl_context": self.tls,
            "bootstrap_timeout_ms": 3000,
            "request_timeout_ms": ANSWER_SECONDS * 1000,
            "reconnect_backoff_max_ms": 1000,
            "metadata_max_age_ms": 30_000,  # so that added partitions are soon read
        }
        if self.login:
            settings |= {
                "sasl_mechanism": self.login.mechanism,
                "sasl_plain_username": self.login.username,
                "sasl_plain_password": self.login.password,
            }
        return settings

    def connect(self, client_type: Callable[..., Any], **settings: object) -> Any:
        """A producer, consumer or admin client that has reached a broker."""
        # A client that fails to connect leaves its thread and sockets open, on every retry.
        with ExitStack() as on_failure:

            def network(**config: object) -> Any:
                return on_failure.enter_context(closing(KafkaNetClient(**config)))

            client = client_type(**self.client_settings(), **settings, kafka_client=network)
            on_failure.pop_all()
        return client

    def ensure_topic(self, topic: str) -> bool:
        """Create the topic if it is missing and we may. Says whether it is there."""
        with closing(self.connect(KafkaAdminClient)) as admin:
            if topic in admin.list_topics():
                return True
            try:
                admin.create_topics([NewTopic(topic, PARTITIONS, _BROKER_DEFAULT)])
            except TopicAlreadyExistsError:
                pass  # another replica got there first
            except _NOT_ALLOWED:
                return False
        return True


class MissingTopicError(Exception):
    """A topic does not exist, and we may not create it."""
