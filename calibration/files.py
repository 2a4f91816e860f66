"""Reading a calibration file of any kind."""

import difflib
import tomllib
from collections.abc import Iterable

from pydantic import ValidationError

from calibration.certificate import SprtCertificate
from calibration.deviations import Deviation, ThermocoupleCalibration
from calibration.errors import CalibrationError
from calibration.fluorescence import FluorescenceCalibration
from calibration.record import FORMAT_VERSION, Calibration
from calibration.tube_constants import AnnulusCalibration, PreheaterCalibration
from calibration.zero import ZeroCalibration

KINDS: dict[str, type[Calibration]] = {
    model.kind: model
    for model in (
        ThermocoupleCalibration,
        SprtCertificate,
        FluorescenceCalibration,
        AnnulusCalibration,
        PreheaterCalibration,
        ZeroCalibration,
    )
}
#: Room for over a thousand channels.
MAX_CHARACTERS = 1_000_000


def parse_calibration(text: str, source_name: str) -> Calibration:
    """The calibration in a file's text, as the class for its `kind`. Messages start with `source_name`."""
    if len(text) > MAX_CHARACTERS:
        raise CalibrationError(
            f"{source_name}: too long for a calibration (over {MAX_CHARACTERS:,} characters)."
        )
    try:
        # Coefficients pasted from a certificate can bring no-break spaces and typeset minus signs.
        fields = tomllib.loads(text.removeprefix("\ufeff").replace("\u00a0", " ").replace("\u2212", "-"))
    except ValueError as problem:
        raise CalibrationError(f"{source_name}: not valid TOML: {problem}.") from None
    except RecursionError:
        raise CalibrationError(f"{source_name}: its brackets are nested too deeply.") from None

    kind, version = fields.pop("kind", None), fields.pop("format_version", None)
    if type(version) is int and version > FORMAT_VERSION:
        raise CalibrationError(
            f"{source_name}: format_version {version} is newer than this boilbench reads ({FORMAT_VERSION}). "
            "Update boilbench."
        )
    if kind is None:
        raise CalibrationError(
            f"{source_name}: not a calibration file, which has a kind: {', '.join(KINDS)}."
        )
    model = KINDS.get(str(kind).strip().lower())
    if model is None:
        raise CalibrationError(f"{source_name}: kind: there is no {kind!r}. {_suggest(str(kind), KINDS)}")
    if type(version) is not int or version != FORMAT_VERSION:
        raise CalibrationError(f"{source_name}: needs the line format_version = {FORMAT_VERSION}.")
    try:
        return model.model_validate(fields)
    except ValidationError as problem:
        raise CalibrationError(f"{source_name}: {_explain(problem, model)}") from None


def _explain(problem: ValidationError, model: type[Calibration]) -> str:
    # A misspelt key is also a missing one, and the misspelling is the better clue.
    error = min(problem.errors(), key=lambda error: error["type"] != "extra_forbidden")
    place = "".join(f", item {part + 1}" if isinstance(part, int) else f".{part}" for part in error["loc"])[
        1:
    ]
    if error["type"] == "extra_forbidden":
        keys = (Deviation if len(error["loc"]) > 1 else model).model_fields
        return f"{place}: unknown key. {_suggest(str(error['loc'][-1]), keys)}"
    if error["type"] == "missing":
        return f"{place} is missing."
    cause = error["msg"].removeprefix("Value error, ").replace("Input should", "should").rstrip(".")
    if error["type"] == "model_type":
        cause = "should be a table"
    ending = "" if cause.endswith("?") else "."
    return f"{place}: {cause.removeprefix(place).lstrip()}{ending}" if place else f"{cause}{ending}"


def _suggest(word: str, choices: Iterable[str]) -> str:
    lowered = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(word.lower(), lowered, n=1)
    return f"Did you mean {lowered[near[0]]}?" if near else f"Choose from: {', '.join(lowered.values())}."
