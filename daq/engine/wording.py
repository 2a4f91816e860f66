"""The same words for the terminal and the window."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # A report words durations too, and needs none of the drivers.
    from daq.engine.messages import State

#: Some 100 years. Only a mistyped time is longer, and a sum of such times may be infinite.
_LONGEST_HOURS = 999_999


def duration(seconds: float) -> str:
    if not abs(seconds) <= 3600 * _LONGEST_HOURS:
        return f"over {_LONGEST_HOURS}:00:00"
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{second:02d}"


def state_in_words(state: "State") -> str:
    progress = state.progress
    if state.hold == "safe" and state.by_hand:
        return f"on hold: switch {state.by_hand} off by hand"
    if state.hold == "paused" and state.heat == "on":
        return "paused, with the HEAT ON"
    if state.hold:
        return {"paused": "paused", "safe": "safe, on hold", "tripped": "INTERLOCK TRIPPED"}[state.hold]
    if any(alarm.kind == "doubt" and alarm.present for alarm in state.alarms):
        return "HOLDING: the bench does not answer as it should"
    if any(guard.blind for guard in state.guards):
        return "HOLDING: an interlock is blind"
    point = min(progress.points_taken + 1, progress.points_wanted)
    doing = {
        "climbing": "climbing back to the top",
        "ramping": "ramping",
        "cooling": "crisis found, cooling down",
        "waiting": "waiting for the operator",
        "settling": "settling",
        "recording": f"recording point {point} of {progress.points_wanted}",
        "quench": "waiting for the quench" if progress.prompt else "following the quench",
    }[progress.phase]
    return f"{doing}; about {duration(progress.seconds_left)} left"
