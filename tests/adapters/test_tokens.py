import pytest

from adapters.errors import InputError
from adapters.tokens import Role, Token, parse_secret, parse_tokens, read_tokens

ONE, TWO = "abcdefghijklmnopqrstuvwxyz0123456789", "ZYXWVUTSRQPONMLKJIHGFEDCBA+/987654=="
TOKENS = [Token("ward", Role.WRITE, ONE), Token("prometheus", Role.READ, TWO)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        f"ward:write:{ONE}\nprometheus:read:{TWO}",
        f"# Who, and why\r\n\r\n ward : Write : {ONE} # admissions\r\nprometheus:READ:{TWO}\r\n",
        f'"ward:write:{ONE}, prometheus:read:{TWO},"\n',
        f"ward:write:“{ONE}”\xa0\rprometheus:read:'{TWO}'\t",
    ],
)
def test_a_file_is_read_however_it_was_saved(tmp_path, text, encoding):
    path = tmp_path / "tokens"
    path.write_bytes(text.encode(encoding))
    assert read_tokens(path) == TOKENS


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (TWO, "not NAME:ROLE:SECRET"),
        (f"desk:{TWO}:read", "read or write"),
        (f"{TWO}:read:desk", "the name"),
        (f"anonymous:read:{TWO}", "kept for"),
        ("desk:read:hunter2", "32 to 512"),
        (f"desk:read:{TWO * 20}", "32 to 512"),
        (f"desk:read:{ONE}é", "only ASCII"),
        (f"desk:read:{'ab' * 20}c", "repetitive"),
        (f"desk:read:{'1234567890' * 4}", "repetitive"),
        (f"desk:read:{ONE}", "secret of line 1"),
    ],
)
def test_a_bad_token_is_refused_by_line_and_never_quoted(line, cause):
    with pytest.raises(InputError, match=f"^line 3: .*{cause}") as refusal:
        parse_tokens(f"ward:write:{ONE}\n\n{line}")
    assert not [part for part in line.split(":") if part != "read" and part in str(refusal.value)]


def test_entries_that_share_a_line_are_counted():
    with pytest.raises(InputError, match=r"^WARDPLAN_TOKENS line 1, entry 2: "):
        parse_tokens(f"ward:write:{ONE},desk", "WARDPLAN_TOKENS")


def test_a_name_may_have_two_secrets_while_one_replaces_the_other():
    tokens = parse_tokens(f"ward:write:{ONE}\nward:write:{TWO}")
    assert [token.secret for token in tokens] == [ONE, TWO]
    assert ONE not in repr(tokens)


@pytest.mark.parametrize("text", [ONE, f" {ONE}\n", f"# ours\nward:write:{ONE}\n"])
def test_a_client_holds_a_secret_or_its_whole_line(text):
    assert parse_secret(text) == ONE


@pytest.mark.parametrize("text", ["\n", f"{ONE}\n{TWO}", f"{ONE}é"])
def test_a_client_refuses_what_is_not_one_token(text):
    with pytest.raises(InputError) as refusal:
        parse_secret(text)
    assert ONE not in str(refusal.value)
