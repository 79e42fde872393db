import pytest

from gaugecell.errors import InputError
from gaugecell.files.text import read_text

TEXT = 'name = "Maß 25 ±0,1 µm, 30°"\nnext = 2\n'


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1250"],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_every_encoding_and_line_ending_reads_alike(tmp_path, encoding, ending):
    path = tmp_path / "file.toml"
    path.write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert read_text(path) == TEXT


def test_an_empty_file_is_empty_text(tmp_path):
    (tmp_path / "empty").touch()
    assert read_text(tmp_path / "empty") == ""


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 100)), "not a text file"),
        ("x = 1".encode("utf-16")[:-1], "not valid utf-16"),
        (b"\xef\xbb\xbf25 \xb5m", "not valid utf-8"),
        (b"x" * 1001, "larger than the limit of 0.001 MB"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(tmp_path, data, cause):
    path = tmp_path / "bad.txt"
    path.write_bytes(data)
    with pytest.raises(InputError, match=rf"bad\.txt: .*{cause}"):
        read_text(path, max_bytes=1000)


def test_a_missing_file_and_a_folder_are_told_apart(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
