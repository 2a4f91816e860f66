"""Notices go to a loopback server of the test's own."""

import json
import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from daq.engine.attention import watch_test
from daq.files.home import HOME_VARIABLE
from daq.notifying.settings import read_settings, settings_path
from tests.benches import RunProcess, at_scans, pool_plan, served, wait_for
from tests.formats import VERSION_1

SECRET = "s3cr3t-token"


class Phone(ThreadingHTTPServer):
    def __init__(self):
        self.got, self.answering = [], threading.Event()
        self.answering.set()
        super().__init__(("127.0.0.1", 0), Listener)
        self.address = f"json://127.0.0.1:{self.server_port}/{SECRET}"


class Listener(BaseHTTPRequestHandler):
    def do_POST(self):
        notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.answering.wait(60)
        self.server.got.append((notice["title"], notice["message"]))
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def phone(cli, tmp_path, monkeypatch):
    monkeypatch.setenv(HOME_VARIABLE, str(tmp_path / "home"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Phone() as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        assert cli("notify", "add", server.address).status == 0
        yield server
        server.answering.set()
        server.shutdown()


def test_alarms_prompts_lasting_faults_and_the_end_arrive_though_the_service_stalls(phone, tmp_path):
    sounds, warnings = [], []
    phone.answering.clear()
    with simulate(Choice()) as simulation:
        setup = simulation.setup(plan=pool_plan((40,), more="[fluorescence]\nquench = true"))
        engine, scanner = simulation.engine(tmp_path / "run.h5", setup), simulation.bench.emulators["scanner"]
        engine._operator = None
        watcher = watch_test(engine, lambda: sounds.append(1), warnings.append)

        def react(message):
            if getattr(message, "progress", None) and message.progress.prompt:
                scanner.inject("overload", channel=112)

        engine.listen(react)
        outcome, _ = at_scans(engine, {2: [lambda: scanner.inject("overload", channel=101)]})
    assert (outcome.status, phone.got) == ("tripped", [])
    phone.answering.set()
    watcher.join()
    titles = [title.removesuffix(": run.h5 (simulated)") for title, _ in phone.got]
    assert titles == ["Lasting fault", "You are needed", "ALARM", "Test tripped"]
    assert "T12" in phone.got[2][1] and (len(sounds), warnings) == (4, [])
    assert SECRET.encode() not in (tmp_path / "run.h5").read_bytes()


def test_the_guardian_says_what_it_did(phone, tmp_path):
    with served(tmp_path), RunProcess(tmp_path) as run:
        run.until("setpoint")
        run.process.kill()
        wait_for(lambda: phone.got)
    assert "guardian" in phone.got[0][0].lower() and "bath" in phone.got[0][1]


def test_the_commands_never_show_an_address(phone, cli):
    said = [cli("notify", "list"), cli("notify", "test")]
    assert [each.status for each in said] == [0, 0] and len(phone.got) == 1
    assert os.name == "nt" or settings_path().stat().st_mode & 0o077 == 0
    phone.shutdown()
    phone.server_close()
    said += [cli("notify", "test"), cli("notify", "add", f"nonsense://{SECRET}"), cli("notify", "remove", 1)]
    settings_path().write_text(f'addresses = "{SECRET}', encoding="utf-8")
    said.append(cli("notify", "list"))
    assert [each.status for each in said[2:]] == [1, 2, 0, 2]
    assert not any(SECRET in each.out + each.err for each in said)


def test_it_is_off_until_set_up_and_version_1_settings_open(monkeypatch):
    assert read_settings().addresses == []
    monkeypatch.setenv(HOME_VARIABLE, str(VERSION_1.with_name("settings_version_1")))
    assert (read_settings().addresses, read_settings().sound) == (["json://127.0.0.1:9/sample"], False)
