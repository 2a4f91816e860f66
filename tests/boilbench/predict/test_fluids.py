"""Naming a fluid, and laying models over its points."""

import pytest
from pytest import approx

from boilbench.analysis.pool.study import Overlay, PoolStudy
from boilbench.analysis.sources import load_points
from boilbench.analysis.study import Choices
from daq.errors import InputError

OWN = """[fluid]
refrigerant = "Coolant B"
[fluid.own_refrigerant]
temperature_C = [80, 100, 120]
pressure_kPa = [47.41, 101.42, 198.67]
liquid_density_kg_m3 = [971.8, 958.3, 943.1]
latent_heat_J_kg = [2308e3, 2256e3, 2202e3]
surface_tension_N_m = [0.0627, 0.0589, 0.0550]
"""


@pytest.mark.parametrize("command", ["pool-boiling", "critical-heat-flux", "refrigerant"])
def test_a_fluid_is_named_with_or_without_its_option(rows, cli, command):
    named = rows(f"predict {command} R123")
    assert named == rows(f"predict {command} --refrigerant R123") != rows(f"predict {command}")
    assert "already given" in cli("predict", command, "R123", "--refrigerant", "R22").err


def test_rohsenows_constants_can_be_chosen(rows):
    case = "predict pool-boiling water --temperature 45.944C --heat-flux 215320 --model rohsenow"
    for constants in (" --csf 0.0128 --n 1", ":csf=0.0128,n=1"):
        assert rows(case + constants)[0]["superheat_K"] == approx(20.936, abs=0.002)


def test_a_blends_row_is_all_at_one_pressure(rows):
    from CoolProp.CoolProp import PropsSI

    (row,) = rows("predict refrigerant R407C --temperature 275")
    dew = [PropsSI(key, "P", row["pressure_Pa"], "Q", 1, "R407C") for key in "TD"]
    assert [row["dew_temperature_K"], row["vapour_density_kg_m3"]] == approx(dew, rel=1e-5)


def test_a_rig_file_stands_for_its_own_fluid(rows, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.toml").write_text(OWN, encoding="utf-8")
    (row,) = rows("predict critical-heat-flux own.toml --temperature 100C --model zuber")
    assert row["critical_heat_flux_W_m2"] == approx(1.11e6, rel=0.01)
    assert all(row["pressure_Pa"] for row in rows("predict refrigerant own.toml"))


def test_one_model_that_cannot_be_drawn_leaves_the_others():
    models = "nanolubricant", "cooper", "rohsenow:csf=0.004", "rohsenow:csf=0.008"
    study = PoolStudy([load_points("r134a")], [], Choices(models))
    refusal, cooper, low, high = study.model_outcomes.values()
    assert "needs a --baseline" in str(refusal) and isinstance(cooper, Overlay)
    assert high.curve.superheat == approx(2 * low.curve.superheat) and "csf 0.008" in high.label
    with pytest.raises(InputError, match="needs a --baseline"):
        study.check_choices()


def test_a_ranking_says_which_fluids_are_blends(cli):
    shown = cli("fluids", "rank", "R407C", "R22").err
    assert "R407C is a blend" in shown and "R22 is" not in shown
