"""The example in docs/adding-a-driver.md, found through its entry point as an installed package would be."""

import re
import sys
import tomllib
from pathlib import Path

import pytest

from drivers.base import Fault, InstrumentError, Reading
from drivers.registry import GROUP, driver_class, models

PAGE = (Path(__file__).parents[2] / "docs" / "adding-a-driver.md").read_text(encoding="utf-8")


def block(language):
    return re.search(f"```{language}\n(.*?)```", PAGE, re.DOTALL)[1]


@pytest.fixture
def install(tmp_path, monkeypatch):
    def write_package(entries):
        (tmp_path / "acme_bridge.py").write_text(block("python"), encoding="utf-8")
        info = tmp_path / "acme_bridge-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(
            "Metadata-Version: 2.1\nName: acme-bridge\nVersion: 1.0\n", encoding="utf-8"
        )
        lines = [f"[{GROUP}]", *(f"{name} = {target}" for name, target in entries.items())]
        (info / "entry_points.txt").write_text("\n".join(lines), encoding="utf-8")
        # syspath_prepend clears the import caches, which fails in Python 3.11.9, the last 3.11 for Windows.
        monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])

    yield write_package
    sys.modules.pop("acme_bridge", None)


def test_the_documented_driver_works(install, script, driver):
    install(tomllib.loads(block("toml"))["project"]["entry-points"][GROUP])
    assert "acme-b100" in models()
    unit = script("\n")
    bridge = driver("acme-b100", unit.lan, current_mA=0.5)
    with unit.expect("*IDN? -> ACME,B100,7,1.0\nUNIT OHM\nCURR 0.5\nCURR? -> 0.500"):
        assert bridge.connect() == "ACME,B100,7,1.0"
    with unit.expect("MEAS? -> 25.5871\nUNIT? -> OHM\nMEAS? -> 9.9E37\nUNIT? -> OHM"):
        assert bridge.read() == {"resistance": Reading(25.5871)}
        assert bridge.read()["resistance"].fault == Fault.OPEN_CIRCUIT
    with unit.expect("MEAS? -> 25.1\nUNIT? -> CEL"), pytest.raises(InstrumentError, match="CEL"):
        bridge.read()


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("acme_missing:Bridge", "No module named"),
        ("acme_bridge:Missing", "no attribute"),
        ("acme_bridge:AcmeSettings", "not a subclass"),
    ],
)
def test_a_broken_plugin_is_named_and_harms_no_other_model(install, target, cause):
    install({"broken": target, "julabo": target})
    with pytest.raises(ValueError, match=f"broken .*{cause}"):
        driver_class("broken")
    assert driver_class("julabo").role == "bath"


def test_an_unknown_model():
    with pytest.raises(KeyError):
        driver_class("keysight-34971a")
