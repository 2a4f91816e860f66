"""Every way that a test can end, with real processes, judged by the emulators' own state."""

import re
import signal
import socket
import subprocess
import sys

import h5py
import numpy as np
import psutil
import pytest

from daq.run import Run
from tests.benches import BOILBENCH, RunProcess, served, wait_for

posix = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals or limits")
SAFE_K = 283.15


@pytest.fixture
def bench(tmp_path):
    with served(tmp_path, "tube") as tube:
        plan = (tmp_path / "plan.toml").read_text(encoding="utf-8")
        # One step, which records without waiting to be steady.
        edit(tmp_path / "short.toml", plan, mass_fluxes_kg_m2s=[200], timeout_s=150, scans_per_point=2)
        edit(tmp_path / "rapid.toml", plan, scan_period_s=1)
        yield tube


def edit(path, text, **settings):
    for key, value in settings.items():
        text, count = re.subn(rf"(?m)^{key} = .*", f"{key} = {value}", text)
        assert count
    path.write_text(text, encoding="utf-8")


def is_heating(bench):
    supply, bath = bench.emulators["preheater"], bench.emulators["bath"]
    return supply.output_on and supply.voltage > 0 and abs(bath.setpoint_K - SAFE_K) > 0.05


def is_safe(bench):
    supply, bath = bench.emulators["preheater"], bench.emulators["bath"]
    return not supply.output_on and abs(bath.setpoint_K - SAFE_K) < 0.011


def heating(bench, run):
    for _ in run.events():
        if is_heating(bench):
            # On Windows a virtual environment's python.exe only launches the real one.
            offspring = psutil.Process(run.process.pid).children(recursive=True)
            return next(child for child in offspring if "guardian" in child.cmdline()[-1])
    raise AssertionError(run.errors())


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_normal_end(bench, tmp_path):
    with RunProcess(tmp_path, plan="short.toml") as run:
        guardian = heating(bench, run)
        assert run.finish() == 0
    assert is_safe(bench)
    assert is_gone(guardian)
    assert Run(run.path).status == "finished"
    assert "guardian" not in run_errors(tmp_path)


def run_errors(folder):
    return "".join(path.read_text(encoding="utf-8") for path in folder.glob("stderr-*"))


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_signals_even_twice(bench, tmp_path, name):
    with RunProcess(tmp_path) as run:
        heating(bench, run)
        for _ in range(2):
            run.process.send_signal(getattr(signal, name))
        assert run.finish() == 128 + getattr(signal, name)
    assert is_safe(bench)
    assert Run(run.path).status == "stopped"
    assert "Traceback" not in run_errors(tmp_path)


@posix
def test_a_hang_up_ends_the_process_even_if_its_output_is_no_longer_read(bench, tmp_path):
    with RunProcess(tmp_path) as run:
        heating(bench, run)
        run.type("note " + "more than a pipe holds " * 3000)
        wait_for(lambda: "pipe holds" in run_errors(tmp_path))
        assert is_heating(bench)
        run.process.send_signal(signal.SIGHUP)
        assert run.process.wait(60) == 128 + signal.SIGHUP
    assert is_safe(bench)
    assert Run(run.path).status == "stopped"


def test_exception(bench, tmp_path):
    broken = (
        "from daq.engine.sequencer import Sequencer; Sequencer.take_point = lambda self: 1 / 0\n"
        "from boilbench.cli.app import main; main()"
    )
    with RunProcess(tmp_path, command=[sys.executable, "-c", broken]) as run:
        heating(bench, run)
        run.type("point")
        assert run.finish() == 1
    assert is_safe(bench)
    assert Run(run.path).status == "failed"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit another process's file size")
def test_failed_write(bench, tmp_path):
    impatient = "import daq.runfile.writer as w; w.PATIENCE_S = 1; from boilbench.cli.app import main; main()"
    with RunProcess(tmp_path, plan="rapid.toml", command=[sys.executable, "-c", impatient]) as run:
        heating(bench, run)
        psutil.Process(run.process.pid).rlimit(psutil.RLIMIT_FSIZE, (run.path.stat().st_size + 1000,) * 2)
        assert run.finish() == 1
    assert is_safe(bench)
    assert "writing failed" in run_errors(tmp_path)
    stored = Run(run.path)
    assert stored.status == "interrupted"
    assert stored.scan_count >= run.acknowledged
    assert stored.scans["T_water_in_ohm"][-1] > 90


def test_tripped_interlock_while_paused(bench, tmp_path):
    with RunProcess(tmp_path) as run:
        heating(bench, run)
        run.type("pause")
        run.until("pause")
        bench.act("mass_flux", 0)
        assert re.search("no flow, no heat: .* with the heater on", run.until("trip")["text"])
        assert run.finish() == 3
    assert is_safe(bench)
    assert Run(run.path).status == "tripped"


def test_a_kill_leaves_it_to_the_guardian_and_the_run_can_be_resumed(bench, tmp_path, cli):
    edit(
        tmp_path / "long.toml", (tmp_path / "short.toml").read_text(encoding="utf-8"), scans_per_point=10_000
    )
    with RunProcess(tmp_path, plan="long.toml") as run:
        guardian = heating(bench, run)
        second = cli(
            "run",
            tmp_path / "rig.toml",
            "--plan",
            tmp_path / "short.toml",
            "--out",
            run.path,
            "--resume",
            "--headless",
        )
        assert (second.status, "another program is writing" in second.err) == (2, True)
        assert is_heating(bench)
        assert "recording" in cli("info", run.path).out
        run.process.kill()
        wait_for(lambda: is_safe(bench), seconds=5)
        run.finish()
    wait_for(lambda: is_gone(guardian))
    assert "preheater is safe" in run_errors(tmp_path)
    killed = Run(run.path)
    before = killed.scans
    assert (killed.status, killed.scan_count >= run.acknowledged) == ("interrupted", True)
    assert "interrupted" in cli("reduce", run.path, "--scans").err

    with RunProcess(tmp_path, "--resume", plan="short.toml") as again:
        assert again.until("scan")["count"] == killed.scan_count + 1
        assert again.finish() == 0
    with h5py.File(run.path, "r") as file:
        scans = file["scans"][()]
    assert (np.diff(scans["time_s"]) > 0).all()
    np.testing.assert_array_equal(scans["T_water_in_ohm"][: killed.scan_count], before["T_water_in_ohm"])
    assert len(Run(run.path).points["point"]) == 3


def test_a_hang_leaves_it_to_the_guardian_and_the_engine_does_not_heat_again(bench, tmp_path):
    with RunProcess(tmp_path) as run:
        guardian = heating(bench, run)
        engine = guardian.parent()
        engine.suspend()
        wait_for(lambda: is_safe(bench), seconds=5)
        wait_for(lambda: is_gone(guardian))
        heard = len(bench.emulators["preheater"].log)
        bench.emulators["preheater"].log.clear()
        engine.resume()
        assert run.finish() == 3
    assert heard
    assert not any("OUTP ON" in line.upper() for line in bench.emulators["preheater"].log)
    assert is_safe(bench)
    assert "guardian: the program stood still" in run_errors(tmp_path)


def test_losing_the_guardian_trips(bench, tmp_path):
    with RunProcess(tmp_path) as run:
        heating(bench, run).kill()
        assert "the guardian process ended" in run.until("trip")["text"]
        assert run.finish() == 3
    assert is_safe(bench)


def lists_sockets():
    """Wine does not say which process has which."""
    with socket.create_server(("127.0.0.1", 0)):
        return any(each.status == "LISTEN" for each in psutil.Process().net_connections())


def test_sim_serves_a_rig_that_check_and_fault_can_use(tmp_path, cli):
    rig = tmp_path / "rig.toml"
    with subprocess.Popen([*BOILBENCH, "sim", "--out", tmp_path], stderr=subprocess.DEVNULL) as sim:
        try:
            wait_for(rig.exists)
            family = [psutil.Process(sim.pid), *psutil.Process(sim.pid).children()]
            listening = [c for process in family for c in process.net_connections() if c.status == "LISTEN"]
            if lists_sockets():
                assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}
            healthy = cli("check", rig)
            assert healthy.status == 0
            assert re.search(r"sprt: ok +HART,1502A.*\n +Ts +2\d\.\d+ ohm += +277\.\d+ K", healthy.out)

            assert cli("fault", rig, "scanner", "open_thermocouple", "--channel", 103).status == 0
            assert "has no fault 'smoke'" in cli("fault", rig, "bath", "smoke").err
            broken = cli("check", rig)
            assert (broken.status, "Not ready: scanner." in broken.err) == (1, True)
            assert re.search("T3 +open circuit", broken.out)
        finally:
            sim.terminate()
    gone = cli("check", rig)
    assert (gone.status, gone.out.count("FAILED")) == (1, 4)
