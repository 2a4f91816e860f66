"""One bench, one controller; what an earlier test left on; and a computer that sleeps or shuts down."""

import os
import stat
import subprocess
import sys
import threading
from unittest import mock

import pytest
import tomli_w

from daq.engine import shutdown, sleep
from daq.engine.check import check_rig
from daq.engine.claims import BenchInUse, claimed, left_on_before
from daq.engine.guardian import output_of
from daq.engine.left_on import left_on
from daq.engine.messages import Request
from daq.engine.noticeboard import FOLDER_VARIABLE, board
from daq.errors import InputError
from daq.run import Run
from drivers.clock import Clock
from tests.benches import at_scans, texts, wait_for


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("COM93", "ASRL93::INSTR"),
        ("TCPIP::127.0.0.1::7::SOCKET", "tcpip0::localhost::7::socket"),
        ("tcp://localhost:7", "ASRLsocket://127.0.0.1:7::INSTR"),
        ("GPIB::9", "GPIB0::9::INSTR"),
    ],
)
def test_an_address_is_claimed_however_it_is_spelt_and_a_refusal_keeps_nothing(first, second):
    left_by_killed_tests = set(board().glob("*.controller"))
    with claimed([first], "the test a.h5"):
        refusal = rf"in use by the test a\.h5 \(user .*, process {os.getpid()}"
        with pytest.raises(BenchInUse, match=refusal), claimed(["COM1000", second, "COM94"], "a check"):
            pass
        with claimed(["COM1000", "COM94"], "another bench"):
            pass
    with claimed([second], "a check"):
        pass
    assert set(board().glob("*.controller")) <= left_by_killed_tests


def test_a_claim_ends_with_its_process_and_any_user_may_make_the_next(tmp_path, monkeypatch):
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path / "board"))
    script = f"from {claimed.__module__} import claimed\nwith claimed(['COM95'], 'a test'): input('held\\n')"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(BenchInUse), claimed(["COM95"], "a check"):
            pass
        holder.kill()
    assert all(path.stat().st_mode & stat.S_IWOTH for path in (board(), *board().iterdir()))
    with claimed(["COM95"], "a check"):
        pass


def test_a_noticeboard_that_cannot_be_used_is_named(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path / "file"))
    with pytest.raises(InputError, match=FOLDER_VARIABLE), claimed(["COM96"], "a check"):
        pass


def test_a_second_test_or_check_is_refused_and_sends_nothing(tube, tmp_path):
    first, refusals = tube.engine(), []
    tube.path = tmp_path / "second.h5"
    second = tube.engine()

    def intrude():
        before = [len(emulator.log) for emulator in tube.emulators.values()]
        refusals.append(second.run().error)
        with pytest.raises(BenchInUse) as refusal:
            check_rig(second.setup.rig_file)
        refusals.append(refusal.value)
        assert [len(emulator.log) for emulator in tube.emulators.values()] == before

    outcome, _ = at_scans(first, {3: [intrude], 4: [Request("stop")]})
    assert [f"in use by the test {first.path}" in str(refusal) for refusal in refusals] == [True, True]
    assert (outcome.status, second.path.exists()) == ("stopped", False)


def test_outputs_are_noted_before_heat_and_stay_noted_if_the_test_dies_with_its_guardian(tube, tmp_path, cli):
    engine, notes = tube.engine(guarded=True), {}

    def keep_the_notes():
        notes.update({path: path.read_bytes() for path in board().glob("*.unconfirmed")})
        assert (len(notes), left_on(None)) == (2, [])

    at_scans(engine, {1: [keep_the_notes, Request("stop")]})
    assert left_on(None) == []
    for path, content in notes.items():
        path.write_bytes(content)
    assert sorted(output.instrument for output in left_on_before(engine.wiring.drivers)) == [
        "bath",
        "preheater",
    ]
    assert left_on() == []  # Being simulated, they are no concern of another bench.
    for name, text in (tube.files | {"rig.toml": tomli_w.dumps(tube.rig)}).items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert "ALARM: preheater at TCPIP" in cli("check", tmp_path / "rig.toml").err


def test_a_real_output_left_on_is_told_at_the_start_of_any_test(pool):
    from boilbench.cli.headless import run_headless

    with claimed(["COM97"], "a test") as claim:
        output_of("heater", {"address": "COM97"}, claim, run="monday.h5").note()
    engine = pool.engine()
    engine.submit(Request("stop"))
    with mock.patch("boilbench.cli.headless.say") as say:
        run_headless(engine, typed_commands=False)
    assert "heater at COM97 was NOT confirmed safe" in say.call_args_list[0].args[0]


@pytest.fixture
def clocks(monkeypatch):
    """The computer's three clocks, which stand still until a test moves them."""
    readings = mock.Mock(return_value=sleep.ClockReadings(0, 0, 0))
    monkeypatch.setattr(sleep, "read_clocks", readings)
    return lambda *seconds: setattr(readings, "return_value", sleep.ClockReadings(*seconds))


@pytest.mark.parametrize(
    ("after", "nap"),
    [((3601, 1, 1), (3600, 3600)), ((3601, 1, 3601), (3600, 0)), ((3600, 3599.9, 3600), None)],
    ids=["Linux and macOS", "Windows", "a stall"],
)
def test_sleep_is_told_from_a_stall_and_counted_once(clocks, after, nap):
    watch = sleep.SleepWatch()
    clocks(*after)
    assert (watch.nap(), watch.nap()) == (nap, None)


def test_this_systems_own_clocks_show_no_sleep():
    watch = sleep.SleepWatch()
    threading.Event().wait(0.05)
    assert watch.nap() is None


def test_sleep_trips_and_leaves_a_true_gap_and_is_held_off_meanwhile(pool, clocks, monkeypatch):
    import wakepy

    monkeypatch.setenv("WAKEPY_FAKE_SUCCESS", "1")
    modes = []
    script = {2: [lambda: modes.append(wakepy.modecount()), lambda: clocks(3600, 0, 0)], 4: [Request("stop")]}
    engine = pool.engine(clock=Clock(200), attended=True)
    outcome, messages = at_scans(engine, script)
    assert "the computer slept for 1:00:00" in texts(messages, "trip")[0]
    times = Run(engine.path).scans["time_s"]
    assert (outcome.status, times[2] - times[1] > 3600, modes, wakepy.modecount()) == (
        "tripped",
        True,
        [1],
        0,
    )


def test_a_real_bench_is_warned_if_the_computer_cannot_be_kept_awake(pool, monkeypatch):
    monkeypatch.setenv("WAKEPY_FORCE_FAILURE", "1")
    del pool.rig["simulation"]
    _, messages = at_scans(pool.engine(clock=Clock(200)), {1: [Request("stop")]})
    assert sleep.CANNOT_STAY_AWAKE in texts(messages, "warning")


@pytest.fixture
def windows(monkeypatch):
    """Stands in for the calls of Windows, and keeps the handlers that they are given."""
    calls = shutdown.WindowsCalls(mock.Mock(), mock.Mock())
    released = threading.Event()
    calls.user32.CreateWindowExW.return_value = 1234
    calls.user32.GetMessageW.side_effect = lambda *_: released.wait() and 0
    calls.user32.PostMessageW.side_effect = lambda *_: released.set()
    monkeypatch.setattr(shutdown, "windows_calls", lambda: calls)
    return calls


def window_procedure(windows):
    return windows.user32.RegisterClassW.call_args.args[0]._obj.procedure


@pytest.mark.parametrize(
    ("cause", "end"),
    [
        ("the console was closed", lambda w: w.kernel32.SetConsoleCtrlHandler.call_args.args[0](2)),
        ("the user logged off", lambda w: window_procedure(w)(1234, shutdown.WM_ENDSESSION, 1, 0x80000000)),
        ("the computer shut down", lambda w: window_procedure(w)(1234, shutdown.WM_ENDSESSION, 1, 1)),
    ],
)
def test_windows_is_held_back_until_the_bench_is_safe_and_the_run_closed(tube, windows, cause, end):
    engine, supply, when_let_go = tube.engine(), tube.emulators["preheater"], []

    def session_ends():
        end(windows)
        when_let_go.append((supply.output_on, Run(engine.path).status))

    system = threading.Thread(target=session_ends)

    def begin_ending():
        assert supply.output_on
        system.start()
        wait_for(lambda: engine._stop_asked, seconds=10)

    outcome, _ = at_scans(engine, {3: [begin_ending]})
    system.join()
    assert (outcome.message, when_let_go) == (f"Stopped: {cause}.", [(False, "stopped")])
    assert windows.user32.ShutdownBlockReasonCreate.call_args.args[1] == shutdown.REASON
    assert windows.kernel32.SetProcessShutdownParameters.call_args.args[0] == 0x3FF


def test_ctrl_c_and_a_shutdown_that_is_called_off_are_left_alone(windows):
    causes = []
    with shutdown.holding_shutdown(causes.append, last=True):
        assert not windows.kernel32.SetConsoleCtrlHandler.call_args.args[0](0)
        assert window_procedure(windows)(1234, shutdown.WM_QUERYENDSESSION, 0, 0) == 1
        window_procedure(windows)(1234, shutdown.WM_ENDSESSION, 0, 0)
    assert (causes, windows.kernel32.SetProcessShutdownParameters.call_args.args[0]) == ([], 0x100)


@pytest.mark.skipif(sys.platform != "win32", reason="it messages a real window of Windows")
def test_the_real_hidden_window_hears_of_a_restart():
    user32, causes = shutdown.windows_calls().user32, []
    with shutdown.holding_shutdown(causes.append):
        user32.PostMessageW(
            user32.FindWindowW(None, f"boilbench {os.getpid()}"), shutdown.WM_ENDSESSION, 1, 0
        )
        wait_for(lambda: causes, seconds=10)
    assert causes == ["the computer shut down"]
    assert not user32.FindWindowW(None, f"boilbench {os.getpid()}")


def test_input_from_the_null_device_is_no_operator():
    script = "import sys; from daq.engine.pipes import is_terminal; sys.exit(10 + is_terminal(sys.stdin))"
    assert subprocess.run([sys.executable, "-c", script], stdin=subprocess.DEVNULL).returncode == 10
