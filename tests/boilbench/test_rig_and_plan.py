"""Starter files, their mistakes, and the dry run. No instrument is contacted."""

import json

import pytest


@pytest.fixture
def dry_run(cli, tmp_path):
    cli("init", tmp_path)

    def run(name="rig.toml", old="", new="", encoding="utf-8", newline="\n"):
        text = (tmp_path / name).read_text(encoding="utf-8")
        assert old in text
        (tmp_path / name).write_text(text.replace(old, new, 1), encoding=encoding, newline=newline)
        outcome = cli(
            "run", tmp_path / "rig.toml", "--plan", tmp_path / "plan.toml", "--dry-run", "--format", "json"
        )
        return outcome, text[: text.index(old)].count("\n") + 1

    return run


def test_the_dry_run_lists_the_steps_and_their_duration(dry_run):
    outcome, _ = dry_run()
    steps = json.loads(outcome.out)
    assert [step["heat_flux_W_m2"] for step in steps] == [*range(100_000, 7000, -4000), 5000]
    # 25 steps of 900 s and 18 scans, and nine quenches of 80 s.
    assert "25 steps. Expected duration: 7:42:00" in outcome.err
    assert "Warning" not in outcome.err


def test_the_dry_run_warns_near_the_critical_heat_flux(dry_run):
    assert (
        "of the critical heat flux" in dry_run("plan.toml", "start_kW_m2 = 100.0", "start_kW_m2 = 300")[0].err
    )


def test_a_plan_that_must_trip_an_interlock_is_refused(dry_run):
    outcome, _ = dry_run("rig.toml", "max_K = 330.0", "max_K = 279.0")
    assert (outcome.status, "would trip the interlock plate over-temperature" in outcome.err) == (2, True)


def test_a_plan_beyond_the_baths_reach_is_refused(dry_run):
    outcome, _ = dry_run("rig.toml", "max_setpoint_K = 350.0", "max_setpoint_K = 281.0")
    assert (outcome.status, "max_setpoint_K" in outcome.err) == (2, True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_saved_by_notepad(dry_run, encoding):
    outcome, _ = dry_run("rig.toml", "max_K = 330.0", "MAX_C = 56.85  # °C", encoding, "\r\n")
    assert "T12, T8, max_K = 330" in outcome.err


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("rig.toml", "length_mm", "lenght_mm", "plate.lenght_mm: unknown key. Did you mean length_mm?"),
        (
            "rig.toml",
            "length_mm",
            "length_in",
            "wrong or missing unit. Convert the value and give it as length_mm.",
        ),
        ("rig.toml", '"T7", x_mm', '"T7", x_cm', "plate.sensors[7].x_cm: wrong or missing unit"),
        ("rig.toml", '"T7", x_mm', '"T6", x_mm', "duplicate channel T6"),
        ("rig.toml", '"T7", x_mm', '"T77", x_mm', "there is no channel T77. Did you mean T7?"),
        ("rig.toml", "input = 102", "input = 101", "duplicate channel: T1 is on input 101 too"),
        ("rig.toml", "T2 = {", "T1 = {", "This is a duplicate"),
        ("rig.toml", 'unit = "kPa"', 'unit = "kpa2"', "wrong or missing unit. Choose from: Pa, kPa"),
        ("rig.toml", '["pressure"]', '["T1"]', "wrong unit: this needs Pa, and T1 is in K"),
        ("rig.toml", "max_kPa", "max_bar", "give it as max_K or max_kPa"),
        ("rig.toml", '"julabo"', '"julab"', "unknown model. Did you mean julabo?"),
        ("rig.toml", "nplc = 2", "npcl = 2", "instruments.scanner.npcl: unknown key. Did you mean nplc?"),
        ("rig.toml", "= 101.6", "= 101,6", "Write decimals with a point"),
        ("rig.toml", "= 101.6", '= "101.6 mm"', "should be a plain number"),
        ("rig.toml", "= 101.6", "= nan", "should be a finite number"),
        ("rig.toml", "= 101.6", "= true", "cannot be true or false"),
        ("rig.toml", '"R134a"', '"R134b"', "or R134a?"),
        ("rig.toml", "[liquid]", "[liqiud]", "Did you mean liquid?"),
        ("rig.toml", "# Ts = ", "Ts = ", "an SPRT needs its certificate"),
        ("rig.toml", "calibrations = []", 'calibrations = ["a.toml"]', "there is no file"),
        ("plan.toml", "start_kW_m2", "start_W_m2", "give it as start_kW_m2"),
        ("plan.toml", "step_kW_m2 = 4.0", "step_kW_m2 = 1e-9", "more than 1000 steps"),
        ("plan.toml", "window_s = 120.0", "window_s = 5", "scan periods"),
        ("plan.toml", "points = 3", "points = 0", "greater than or equal to 1"),
    ],
)
def test_mistakes_are_named_with_their_file_and_line(dry_run, name, old, new, message):
    outcome, line = dry_run(name, old, new)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
    assert name in outcome.err
    assert f"line {line}" in outcome.err


def test_a_newer_format_asks_for_an_upgrade(dry_run):
    assert "Upgrade boilbench" in dry_run("plan.toml", "format_version = 1", "format_version = 2")[0].err


@pytest.mark.parametrize("bench", ["pool", "tube"])
def test_a_starter_rig_contacts_nothing(cli, tmp_path, bench, monkeypatch):
    monkeypatch.setattr("daq.engine.rack.Rack.start", lambda *_, **__: pytest.fail("it tried to connect"))
    monkeypatch.chdir(tmp_path)
    cli("init", ".", "--bench", bench)
    for command in (["check"], ["run", "--plan", "plan.toml", "--out", "run.h5", "--headless"]):
        outcome = cli(*command, "rig.toml")
        assert (outcome.status, "is only an example" in outcome.err) == (2, True)


def test_init_overwrites_nothing(cli, tmp_path):
    (tmp_path / "plan.toml").write_text("mine", encoding="utf-8")
    assert cli("init", tmp_path).status == 2
    assert [(path.name, path.read_text(encoding="utf-8")) for path in tmp_path.iterdir()] == [
        ("plan.toml", "mine")
    ]
