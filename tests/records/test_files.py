"""Opening and decoding files, and the limits on their size."""

import io
import subprocess
import sys
import zipfile

import pytest

from calibrator.errors import InputError
from calibrator.records import decode_study, read_bytes

_UNDER_A_CAP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9, 2 * 10**9))
from calibrator.errors import InputError
from calibrator.records import read_bytes, read_table
for path in sys.argv[1:]:
    try:
        read_table(read_bytes(path), path)
    except InputError as error:
        print(error)
"""


@pytest.mark.parametrize(
    ("title", "encoding"),
    [("Brücke ≥", "utf-8-sig"), ("Brücke ≥", "utf-16"), ("Brücke “A” ×", "cp1252"), ("鋼製の梁", "cp932")],
)
def test_a_study_is_decoded_with_plain_line_ends(title, encoding):
    text = f'[study]\ntitle = "{title}"\n'
    assert decode_study(text.replace("\n", "\r\n").encode(encoding), "s.toml") == text


def test_a_legacy_encoding_is_reported(caplog):
    decode_study('title = "Brücke"'.encode("cp1252"), "s.toml")
    assert "s.toml is read as Windows-1252" in caplog.text


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ('title = "Стальные балки"'.encode("cp1251"), "Save it as UTF-8"),
        ('a = "Größe"\nb = "'.encode() + b'\xe9"', "line 2"),
        (bytes(range(32)) * 9, "not a text file"),
    ],
)
def test_an_encoding_in_doubt_is_refused(content, said):
    with pytest.raises(InputError, match=said):
        decode_study(content, "s.toml")


def test_a_missing_file_names_its_neighbour(tmp_path):
    (tmp_path / "Wind.csv").touch()
    with pytest.raises(InputError, match=r"Did you mean 'Wind\.csv'"):
        read_bytes(tmp_path / "wnd.csv")
    with pytest.raises(InputError, match="a folder"):
        read_bytes(tmp_path)


def test_files_past_the_limits_are_refused_in_little_memory(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(3 * 10**9)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(100_000_001))
    (tmp_path / "packed.xlsx").write_bytes(packed.getvalue())
    (tmp_path / "long.csv").write_bytes(b"1\n" * 11_000_000)
    (tmp_path / "line.csv").write_bytes(b"1," * 2_000_000)
    (tmp_path / "ragged.csv").write_bytes(b"a," * 16_000 + b"\n" + b"1,2.5\n" * 50_000)
    names = ["huge.csv", "packed.xlsx", "long.csv", "line.csv", "ragged.csv"]
    run = subprocess.run(
        [sys.executable, "-c", _UNDER_A_CAP, *names], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    limits = ["100 MB", "100 MB", "10 million rows", "a million characters", "60 million cells"]
    assert [limit in line for limit, line in zip(limits, run.stdout.splitlines(), strict=True)] == [True] * 5
