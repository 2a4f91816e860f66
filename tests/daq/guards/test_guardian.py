"""The guardian's own process, judged by the emulators' state."""

from daq.engine.messages import Request
from drivers.base import InstrumentError
from tests.benches import at_scans, wait_for


def test_the_guardian_takes_over_an_output_whose_safe_state_the_engine_could_not_confirm(tube, monkeypatch):
    monkeypatch.setattr("daq.engine.engine._SAFE_PATIENCE_S", 0.2)
    engine, supply, seen = tube.engine(guarded=True), tube.emulators["preheater"], []

    def broken():
        raise InstrumentError("the engine's own link is broken")

    engine.wiring.drivers["preheater"].make_safe = broken
    outcome, _ = at_scans(engine, {3: [lambda: seen.append(supply.output_on), Request("stop")]})
    assert (seen, outcome.unsafe) == ([True], ("preheater",))
    wait_for(lambda: not supply.output_on, seconds=10)
