"""What a person sees in a terminal."""

import csv
import io
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import typer.main
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from boilbench.cli.app import build_app
from boilbench.cli.fitted_tables import fitted_lines
from boilbench.cli.printing import Format, print_table
from reduction.flags import INDICATIVE, Flag, Flags
from reduction.readable import readable_columns
from tests.benches import pool_plan
from tests.terminals import on_a_screen, on_a_terminal

#: They set the window's title, clear the screen and return the carriage.
COMMANDS = "\x1b]0;title\x07\x9b2J\r"


def cells_of(table):
    return {each.key: [cell.strip() for cell in each.cells] for each in readable_columns(table)}


def test_on_a_real_terminal_reduce_fits_and_shows_the_numbers_of_the_csv(cli, short_run):
    reason = "the pump was noisy, and somebody had left the door of the room open"
    status, shown = on_a_terminal("reduce", short_run, "--reject", f"2:{reason}")
    lines = [line for line in shown.splitlines() if not line.startswith("Note:")]
    assert status == 0 and max(map(len, lines)) < 80
    assert reason in " ".join(shown.split())
    first_part = [line for line in lines if re.match(r" +\d ", line)][:4]
    assert [line.endswith("[1]") for line in first_part[:3]] == [False, True, False]
    rows = csv.DictReader(io.StringIO(cli("reduce", short_run, "--format", "csv").out))
    for line, row in zip(first_part, rows, strict=True):
        flux, U = (float(row[name]) / 1000 for name in ("heat_flux_W_m2", "heat_flux_U_W_m2"))
        assert re.search(rf"{flux:.1f} ± +{U:.1f} ", line)


def test_a_pipe_gets_the_stored_names_and_the_empty_columns(capsys):
    print_table({"superheat_K": [1.23456789], "superheat_U_K": [0.1], "h_W_m2K": [np.nan]}, Format.table)
    assert capsys.readouterr().out.splitlines() == [
        "superheat_K  superheat_U_K  h_W_m2K",
        "-----------  -------------  -------",
        "    1.23457            0.1        -",
    ]


def test_every_U_shows_a_digit_and_few_show_more_than_two():
    small = {"heat_flux_W_m2": [1234.0, 5678.0], "heat_flux_U_W_m2": [12.0, 340.0]}
    assert cells_of(small) == {"heat_flux_W_m2": ["1.23 ± 0.01", "5.68 ± 0.34"]}
    wide = {"superheat_K": [-12.3456, np.nan], "superheat_U_K": [1.234, np.nan], "flags": ["", ""]}
    assert cells_of(wide) == {"superheat_K": ["-12.3 ± 1.2", "–"]}


def test_an_indicative_value_is_shown_without_its_U():
    flags = [Flags([Flag(INDICATIVE, "indicative")]), Flags()]
    table = {"excess_density_kg_m2": [0.5, 0.5], "excess_density_U_kg_m2": [0.05, 0.05], "flags": flags}
    assert cells_of(table)["excess_density_kg_m2"] == ["0.500", "0.500 ± 0.050"]


@given(
    st.integers(40, 130),
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=25),
    st.text(max_size=150),
)
def test_any_table_fits_and_no_number_is_broken_or_lost(width, numbers, text):
    table = {"file": [text + "沸騰" * 9], "point": [1], "flags": [text]}
    table |= {f"a_rather_long_name_{index}_W_m2": [number] for index, number in enumerate(numbers)}
    lines = list(fitted_lines(table, width, str))
    assert max(map(cell_len, lines)) <= width
    whole = {cells[0] for name, cells in cells_of(table).items() if name.endswith("W_m2")}
    assert whole <= set(" ".join(lines).split())


@pytest.mark.parametrize(("encoding", "sign"), [("cp437", "±"), ("cp866", "+/-"), ("ascii", "+/-")])
def test_a_console_with_an_old_code_page_gets_what_it_can_show(short_run, encoding, sign):
    shown, _ = on_a_screen("reduce", short_run, "--reject", "1:沸騰", encoding=encoding, columns=60)
    assert f" {sign} " in shown and "rejected: ??" in shown
    assert max(map(len, shown.splitlines())) < 60


def test_notes_and_names_cannot_command_the_terminal(tmp_path):
    with simulate(Choice()) as simulation:
        plan = pool_plan([60]) + "\n# \x9b2J\n"
        engine = simulation.engine(run := tmp_path / "run.h5", simulation.setup(plan=plan))
        engine.run()
    for arguments in (
        ("info", run, "--show", "plan"),
        ("info", run, "--show", COMMANDS),
        ("info", tmp_path / COMMANDS),
        ("info", run, COMMANDS),
        ("reduce", run, "--reject", f"1:a{COMMANDS}b"),
        ("reduce", run, "--reject", f"1:a{COMMANDS}b", "--format", "csv"),
        ("fit", "r134a", "--label", COMMANDS),
    ):
        shown = "".join(on_a_screen(*arguments))
        assert shown and shown.replace("\n", "").isprintable(), arguments


def test_the_demo_ends_with_a_summary_and_commands_that_work(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, shown = on_a_terminal(
        *("demo", "--headless", "--speed", "max", "--out", "run.h5"),
        PYTHONIOENCODING="cp437",
    )
    assert status == 0 and "nanobind" not in shown
    summary, _, advice = shown.rpartition("The simulated test gave")[2].partition("Try next:")
    assert re.search(r"Heat flux: \d+\.\d to \d+\.\d kW/m²", summary)
    commands = [line.split()[1:] for line in advice.splitlines() if line.startswith("    boilbench")]
    assert [command[0] for command in commands] == ["report", "export", "demo", "init"]
    assert [cli(*command).status for command in commands[1::2]] == [0, 0]


def commands_below(command, path=()):
    yield path, command
    for name, each in getattr(command, "commands", {}).items():
        yield from commands_below(each, (*path, name))


def test_no_help_page_shows_a_python_type():
    python = (
        r"<[\w |,.\[\]-]+>|\b(int|float|str|bool|None|True|False|\w*Path|INTEGER|FLOAT)\b|\w\[|x[<>]=|[{}]"
    )
    pages = dict(commands_below(typer.main.get_command(build_app())))
    assert len(pages) > 40
    for path, command in pages.items():
        page = command.get_help(typer.Context(command, info_name=" ".join(path)))
        assert "Usage:" in page and not re.search(python, page), path
        assert [each.name for each in command.params if not each.help] == [], path


def test_a_mistyped_settling_time_is_no_crash(cli, tmp_path):
    assert cli("init", tmp_path).status == 0
    plan = tmp_path / "plan.toml"
    text = re.sub(r"(?m)^expected_settling_s.*", "", plan.read_text(encoding="utf-8"))
    plan.write_text(text.replace("[steps]", "[steps]\nexpected_settling_s = 1e308"), encoding="utf-8")
    done = cli("run", tmp_path / "rig.toml", "--plan", plan, "--dry-run")
    assert done.status == 0 and "Expected duration: over 999999:00:00" in done.err


@pytest.mark.parametrize(
    ("bench", "key", "value"),
    [("pool", "x_mm", "1e308"), ("block", "diameter_mm", "1e308"), ("tube", "inner_diameter_mm", "1e-320")],
)
def test_an_absurd_length_is_refused_at_its_line(cli, tmp_path, bench, key, value):
    assert cli("init", tmp_path, "--bench", bench).status == 0
    rig = tmp_path / "rig.toml"
    text = re.sub(
        rf"(?m)^([^#\n]*\b{key} = )[\d.]+", rf"\g<1>{value}", rig.read_text(encoding="utf-8"), count=1
    )
    rig.write_text(text, encoding="utf-8")
    done = cli("run", rig, "--plan", tmp_path / "plan.toml", "--dry-run")
    assert done.status == 2 and re.search(rf"rig.toml, line \d+: \S+{key}: is far beyond", done.err)


def in_a_process(prelude, *arguments, **settings):
    program = f"from boilbench.cli.app import main\n{prelude}\nmain()"
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return subprocess.run(command, stderr=subprocess.PIPE, encoding="utf-8", check=False, **settings)


@pytest.mark.skipif(sys.platform == "win32", reason="A limit on the size of files stands for the full disk.")
@pytest.mark.parametrize("room", [0, 9000])
def test_a_workbook_on_a_full_disk_gets_one_line_and_leaves_nothing(tmp_path, room):
    full = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))"
    done = in_a_process(full, "export", "r134a", "--out", tmp_path / "points.xlsx")
    assert done.returncode == 2 and not list(tmp_path.iterdir())
    assert re.fullmatch(r"Error: \S+points.xlsx: cannot be written: .*\n", done.stderr)


@pytest.mark.skipif(sys.platform != "linux", reason="It needs /dev/full.")
def test_results_that_a_full_disk_cuts_short_get_one_line():
    with Path("/dev/full").open("wb") as full:
        done = in_a_process(
            "import sys; sys.stdout.reconfigure(write_through=False)", "--version", stdout=full
        )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and "No space left" in done.stderr


def test_an_unforeseen_fault_gets_one_line_that_names_the_file_of_details():
    done = in_a_process("import boilbench.cli.app as app; app.build_app = lambda command: 1 / 0")
    said = re.fullmatch(
        r"Error: .*\(ZeroDivisionError: division by zero\)\. The details are in (.*)\n", done.stderr
    )
    assert done.returncode == 1 and said
    assert "Traceback" in Path(said[1]).read_text(encoding="utf-8")
