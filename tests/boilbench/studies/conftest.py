import pytest

from tests.boilbench.studies.rods import RIG


@pytest.fixture(autouse=True)
def in_a_folder_with_a_rig(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rig.toml").write_text(RIG, encoding="utf-8")
