"""The engine's end of the guardian: a separate process that makes the bench safe if the engine dies or hangs.

The engine writes lines of JSON to its standard input: the orders, and then the heartbeats. The pipe closing,
or falling silent, means that the engine is gone. Pipes behave the same way on Windows.
"""

import contextlib
import json
import os
import subprocess
import sys
import time
from collections.abc import Collection, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from daq.config.rig import Simulation
from daq.engine import guardian_process
from daq.engine.claims import Claim
from daq.engine.guardian_process import DISMISS, READY, SILENCE_S
from daq.engine.left_on import LeftOn
from daq.engine.noticeboard import FOLDER_VARIABLE, board, unusable_board
from daq.errors import InputError

#: Importing boilbench first keeps a lab's own daq.py or drivers.py from being run.
_START = f"import boilbench; from {guardian_process.__name__} import main; main()"
_BETWEEN_BEATS_S = 0.2
_NEW_PROCESS_GROUP, _BREAKAWAY_FROM_JOB, _NO_WINDOW = 0x200, 0x1000000, 0x8000000


def ways_to_detach(platform: str) -> list[dict[str, Any]]:
    """Best first. Away from the terminal, so that Ctrl-C or closing it does not take the guardian too."""
    if platform != "win32":
        return [{"start_new_session": True}]
    # Launchers and remote shells end every process of their job. Some jobs refuse to be left.
    own_console = _NEW_PROCESS_GROUP | _NO_WINDOW
    return [{"creationflags": own_console | _BREAKAWAY_FROM_JOB}, {"creationflags": own_console}]


def output_of(name: str, settings: Mapping[str, Any], claim: Claim, **details: Any) -> LeftOn:
    address = settings["address"]
    return LeftOn(
        instrument=name,
        address=address,
        line=claim.lines[address],
        token=claim.token,
        unit=settings.get("device_id"),
        since=datetime.now().astimezone(),
        **details,
    )


class Guardian:
    """`actuators` maps each instrument's name to its model and checked settings."""

    def __init__(
        self,
        actuators: Mapping[str, Mapping[str, Any]],
        claim: Claim,
        run: Path | None = None,
        simulation: Simulation | None = None,
    ) -> None:
        details = {"run": str(run.absolute()) if run else "", "simulated": bool(simulation)}
        self.outputs = [
            output_of(name, entry["settings"], claim, **details) for name, entry in actuators.items()
        ]
        self._orders = {
            "engine": os.getpid(),
            "actuators": actuators,
            "outputs": [output.model_dump(mode="json") for output in self.outputs],
            "control_port": simulation.control_port if simulation else None,
        }
        self._last_beat: float | None = None
        self._process = self._spawn()

    def _spawn(self) -> "subprocess.Popen[bytes]":
        # It must find the same packages, plug-ins and notes as the engine.
        same = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), FOLDER_VARIABLE: str(board())}

        def start(detached: Mapping[str, Any]) -> "subprocess.Popen[bytes]":
            return subprocess.Popen(
                [sys.executable, "-P", "-W", "ignore", "-c", _START],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                bufsize=0,
                env={**os.environ, **same},
                **detached,
            )

        ways = ways_to_detach(sys.platform)
        try:
            process = start(ways[0])
        except PermissionError:
            process = start(ways[-1])
        self._told: Mapping[str, Any] = {}
        self._send(process, self._orders)
        return process

    @staticmethod
    def _send(process: "subprocess.Popen[bytes]", message: object) -> None:
        assert process.stdin
        with contextlib.suppress(OSError):  # `beat` notices that it has gone.
            process.stdin.write(json.dumps(message).encode("ascii") + b"\n")

    def wait_until_ready(self) -> None:
        assert self._process.stdout
        if self._process.stdout.read(1) != READY:
            raise InputError("The safety guardian could not start, so no heat was applied.")

    def note_outputs(self) -> None:
        """Before any heat. From here on this guardian, and no earlier one, answers for them."""
        try:
            for output in self.outputs:
                output.note()
        except OSError as error:
            raise unusable_board(error) from None

    def beat(self, handovers: Mapping[str, Any] | None = None) -> str | None:
        """Returns what went wrong, if the guardian may have acted or had to be replaced.

        `handovers` has, by instrument, what the engine's driver has learnt that a fresh one needs.
        """
        now = time.monotonic()
        gap = now - (self._last_beat or now)
        if self._last_beat is not None and gap < _BETWEEN_BEATS_S:
            return None
        self._last_beat, trouble = now, None
        if gap >= SILENCE_S:
            trouble = f"the program stood still for {gap:.0f} s"
        elif self._process.poll() is not None:
            trouble = "the guardian process ended"
        if trouble:
            self._replace()
        self._send(self._process, {} if handovers in (None, self._told) else handovers)
        self._told = handovers or self._told
        return trouble

    def _replace(self) -> None:
        self._process.kill()
        self._let_go()
        self._process = self._spawn()
        with contextlib.suppress(InputError):  # The one before may have struck them out.
            self.note_outputs()
        self._last_beat = time.monotonic()

    def release(self, *, unconfirmed: Collection[str] = ()) -> None:
        """With any output unconfirmed, the guardian goes on to make its own attempts at the safe state."""
        for output in self.outputs:
            if output.instrument not in unconfirmed:
                output.strike_out()
        if not unconfirmed:
            self._send(self._process, DISMISS)
        self._let_go()

    def _let_go(self) -> None:
        for pipe in (self._process.stdin, self._process.stdout):
            assert pipe
            pipe.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
