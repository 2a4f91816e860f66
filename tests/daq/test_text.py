import pytest

from daq.errors import InputError
from daq.files.text import read_text

TEXT = '# 20 °C, Müller\nname = "x"\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_way_of_saving_gives_the_same_text(tmp_path, encoding, line_end):
    path = tmp_path / "rig.toml"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(path, max_bytes=1000) == TEXT


def test_one_stray_byte_does_not_garble_the_rest_of_utf_8(tmp_path):
    path = tmp_path / "study.toml"
    path.write_bytes("label = 'Al₂O₃, 5 °C'\n# ".encode() + b"\xb0")
    with pytest.warns(UserWarning, match="line 2: a character is not UTF-8"):
        assert read_text(path, max_bytes=1000) == "label = 'Al₂O₃, 5 °C'\n# \ufffd"


def test_another_code_page_can_be_named(tmp_path):
    path = tmp_path / "rig.toml"
    path.write_bytes("Вода".encode("cp1251"))
    assert read_text(path, max_bytes=1000, encoding="cp1251") == "Вода"
    with pytest.raises(InputError, match="not an encoding"):
        read_text(path, max_bytes=1000, encoding="hex")


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"x" * 2000, "has 2 kB; the limit is 1 kB"), (bytes(range(256)), "not a text file")],
)
def test_what_is_too_big_or_not_text_is_refused(tmp_path, content, cause):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "file", max_bytes=1000)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="absent: no such file"):
        read_text(tmp_path / "absent", max_bytes=1000)
    with pytest.raises(InputError, match="a folder"):
        read_text(tmp_path, max_bytes=1000)


@pytest.mark.parametrize(("text", "encoding"), [("Вода", "cp1251"), ("テスト表", "cp932"), ("温度", "gbk")])
def test_another_code_page_is_not_taken_for_the_western_one_silently(tmp_path, monkeypatch, text, encoding):
    monkeypatch.setattr("daq.files.text._CODE_PAGE", "cp1252")
    (tmp_path / "rig.toml").write_bytes(f"a = 1\n# {text}".encode(encoding))
    with pytest.warns(UserWarning, match=r"line 2: .* Save the file as UTF-8"):
        read_text(tmp_path / "rig.toml", max_bytes=1000)


def test_western_text_gets_no_warning(tmp_path, recwarn):
    (tmp_path / "rig.toml").write_bytes("Größe, São João, ±0,1 °C, µm², ····, “é”".encode("cp1252"))
    read_text(tmp_path / "rig.toml", max_bytes=1000)
    assert not recwarn.list
