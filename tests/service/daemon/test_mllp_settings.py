from contextlib import ExitStack
from pathlib import Path

import pytest

from adapters.errors import InputError
from service.daemon.mllp.link import MllpLink
from service.daemon.mllp.settings import listener_tls
from service.daemon.options import ServeOptions

SITE, ABSENT = Path("site.toml"), Path("absent.pem")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"mllp": "2575x"}, "--mllp: '2575x' is not HOST:PORT"),
        ({"mllp": ":0", "mllp_client_ca": ABSENT}, "--mllp-client-ca: needs --mllp-cert too"),
        ({"mllp": ":0", "mllp_cert": ABSENT}, "--mllp-cert: absent.pem cannot be read"),
        ({"mllp": ":0", "mllp_key": ABSENT}, "--mllp-key: needs --mllp-cert too"),
        ({"hl7_out": "2575"}, "--hl7-out: '2575' is not HOST:PORT"),
        ({"hl7_out_ca_file": ABSENT}, "--hl7-out-ca-file: needs --hl7-out too"),
    ],
)
def test_a_bad_flag_is_named(flags, message):
    with pytest.raises(InputError, match=message), ExitStack() as running:
        MllpLink(ServeOptions(SITE, **flags), running)


def test_beyond_loopback_it_needs_client_certificates_or_to_be_told():
    with pytest.raises(InputError, match="not a loopback address, and senders need no certificate"):
        listener_tls(ServeOptions(SITE, mllp="0.0.0.0:2575"))
    assert listener_tls(ServeOptions(SITE, mllp="0.0.0.0:2575", mllp_unprotected=True)) is None
