import pytest

from adapters.errors import InputError, TooLargeError
from adapters.parsing.text import MEBIBYTE, decode, read_text

TEXT = 'id = "a"\nname = "Ecografía de tórax"\n'


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    path = tmp_path / "file"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_text(path, MEBIBYTE) == TEXT


@pytest.mark.parametrize(
    ("text", "code_page"),
    [('name = "Магнитно-резонансная томография"', "cp1251"), ('"Müller"', "cp1252")],
)
def test_a_guessed_code_page_is_named(tmp_path, caplog, text, code_page):
    path = tmp_path / "file"
    path.write_bytes(text.encode(code_page))
    assert read_text(path, MEBIBYTE) == text
    assert code_page in caplog.text


def test_joined_files_lose_every_mark():
    assert decode("a\n".encode("utf-8-sig") * 2) == "a\na\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("é\n".encode() + "é\n".encode("cp1252"), "line 2: is not valid UTF-8"),
        ("ab".encode("utf-16")[:-1], "is not valid UTF-16"),
        (b"PK\x03\x04", "not a text file"),
    ],
)
def test_what_cannot_be_decoded_is_refused(tmp_path, content, message):
    path = tmp_path / "file"
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(path, MEBIBYTE)


def test_a_file_past_its_limit_is_refused(tmp_path):
    path = tmp_path / "file"
    path.write_bytes(b" " * (MEBIBYTE + 1))
    with pytest.raises(TooLargeError, match="1 MiB"):
        read_text(path, MEBIBYTE)
