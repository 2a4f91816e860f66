"""The plate's two estimators, by name. It imports nothing heavy, so that a command's help is quick."""

from typing import Final, Literal

Method = Literal["stepwise", "bayesian"]
STEPWISE: Final = "stepwise"
BAYESIAN: Final = "bayesian"
METHODS: tuple[Method, ...] = (STEPWISE, BAYESIAN)


def other_method(method: str) -> Method:
    return STEPWISE if method == BAYESIAN else BAYESIAN
