"""Reads TOML into checked models, and says where a mistake is and what was probably meant."""

import difflib
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from daq.errors import InputError

MAX_FILE_BYTES = 1_000_000
ZERO_CELSIUS = 273.15
#: Stands for each value that only the user knows, so that a drafted file cannot load as it is.
PLACEHOLDER = "FILL IN"

Place = Sequence[str | int]
Model = TypeVar("Model", bound=BaseModel)

_MOST_MISTAKES = 200
_CELSIUS_KEY = re.compile(r"(.+)_(?:deg)?c", re.IGNORECASE)
_TEMPERATURE_DIFFERENCE = re.compile(r"drift|scatter|tolerance|margin|subcooling|difference|(^|_)U_|_per_")
_UNIT_SUFFIX = re.compile(
    r"(_([kmM]?[WVAK]|(deg)?[CFR]|[kM]?Pa|bar|psi|[cmnu]?m2?K?|in|ft|m?s|min|h|k?g|lb|ohm|percent))+$"
)


class Mistake(ValueError):
    """Raised by a validator that knows which of its keys is at fault."""

    def __init__(self, place: Place, cause: str) -> None:
        super().__init__(cause)
        self.place = tuple(place)


class PlacedError(InputError):
    """Its message tells of the first mistake in a file. An editor shows them all, each at its place."""

    def __init__(self, message: str, mistakes: Sequence[tuple[Place, str]] = ()) -> None:
        super().__init__(message)
        self.mistakes = list(mistakes)


class Section(BaseModel):
    """A table of a rig or plan file. Keys and choices match in any letter case; `_C` may stand for `_K`."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _respell(cls, table: Any) -> Any:
        return respelled(table, cls) if isinstance(table, Mapping) else table


def respelled(table: Mapping[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    """The table with the model's own spelling of each key and choice, and Celsius turned to kelvin."""
    fields = {name.lower(): name for name in model.model_fields}
    result: dict[str, Any] = {}
    for key, value in table.items():
        name = fields.get(key.lower(), key)
        celsius = _CELSIUS_KEY.fullmatch(key)
        if name not in model.model_fields and celsius and f"{celsius[1]}_k".lower() in fields:
            name = fields[f"{celsius[1]}_k".lower()]
            if not is_temperature_difference(name):
                value = _to_kelvin(value)
        if name in result:
            raise Mistake([key], f"gives {name} a second time")
        field = model.model_fields.get(name)
        if field and isinstance(value, bool) and bool not in (field.annotation, *get_args(field.annotation)):
            raise Mistake([key], "cannot be true or false")
        if field and isinstance(value, str):
            value = {word.lower(): word for word in _words_of(field.annotation)}.get(value.lower(), value)
        result[name] = value
    return result


def is_temperature_difference(key: str) -> bool:
    """Whether a key in K is the same number in degrees Celsius."""
    return bool(_TEMPERATURE_DIFFERENCE.search(key))


def _words_of(annotation: Any) -> list[str]:
    """The choices of a Literal, also within a union."""
    if isinstance(annotation, str):
        return [annotation]
    return [word for part in get_args(annotation) for word in _words_of(part)]


def _to_kelvin(value: Any) -> Any:
    if isinstance(value, list):
        return [_to_kelvin(item) for item in value]
    if isinstance(value, str):
        raise ValueError(f"a temperature must be a plain number, not {value!r}")
    return value + ZERO_CELSIUS if type(value) in (int, float) else value


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A closing sentence that names the nearest choice, or else lists them."""
    spellings = {choice.lower(): choice for choice in choices}
    if close := difflib.get_close_matches(word.lower(), spellings, n=1):
        return f"Did you mean {spellings[close[0]]}?"
    return f"Choose from: {', '.join(list(spellings.values())[:40])}." if spellings else "There are none."


def mistake(text: str, source: str, place: Place, cause: str) -> PlacedError:
    path = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
    line = _line_of(text, place)
    message = f"{source}{f', line {line}' if line else ''}: {f'{path}: ' if path else ''}{cause}"
    return PlacedError(message, [(place, cause)])


def parse(model: type[Model], text: str, source: str) -> Model:
    """Check a whole file against its model, whose `format_version` default is the newest known."""
    try:
        table = tomllib.loads(text.replace("\u00a0", " "))  # Pasted text brings no-break spaces.
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source}: not valid TOML: {error}.{_syntax_hint(text, str(error))}") from None
    except RecursionError:
        raise InputError(f"{source}: not valid TOML: its brackets nest too deeply.") from None
    if unfilled := re.search(rf'^[^#\n]*"{PLACEHOLDER}".*', text, re.MULTILINE):
        line = text.count("\n", 0, unfilled.start()) + 1
        raise InputError(
            f'{source}, line {line}: replace "{PLACEHOLDER}" by its value: {unfilled[0].strip()}'
        )
    newest = model.model_fields["format_version"].default
    if isinstance(version := table.get("format_version"), int) and version > newest:
        raise InputError(f"{source}: format version {version} is newer than {newest}. Upgrade boilbench.")
    return validate(model, table, text, source)


def validate(
    model: type[Model], table: Mapping[str, Any], text: str, source: str, place: Place = ()
) -> Model:
    """Check one table, which stands at `place` in the file."""
    try:
        return model.model_validate(respelled(table, model))
    except ValidationError as failure:
        # A misspelt key also leaves the right one missing; the misspelling is the useful half.
        errors = sorted(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        found = [_explain(model, error) for error in errors[:_MOST_MISTAKES]]
    except ValueError as error:
        found = [(getattr(error, "place", ()), str(error))]
    mistakes = [([*place, *inner], cause) for inner, cause in found]
    raise PlacedError(str(mistake(text, source, *mistakes[0])), mistakes)


def _explain(model: type[BaseModel], error: Mapping[str, Any]) -> tuple[Place, str]:
    place = error["loc"]
    match error["type"]:
        case "extra_forbidden":
            return place, _unknown_key(str(place[-1]), _keys_at(model, place[:-1]))
        case "missing":
            return place, "is missing; fill it in."
        case "value_error":
            cause = error["ctx"]["error"]
            return (*place, *getattr(cause, "place", ())), str(cause)
        case "model_type" | "dict_type":
            return place, f"should be a table, not {error['input']!r}."
        case "float_parsing" | "int_parsing":
            return place, f"should be a plain number (the key gives the unit), not {error['input']!r}."
    return place, f"{error['msg'].removeprefix('Input ')}, not {str(error['input'])[:60]!r}."


def _unknown_key(key: str, known: list[str]) -> str:
    stem = _UNIT_SUFFIX.sub("", key).lower()
    twins = [
        name for name in known if _UNIT_SUFFIX.search(name) and _UNIT_SUFFIX.sub("", name).lower() == stem
    ]
    if twins:
        return f"wrong or missing unit. Convert the value and give it as {' or '.join(twins)}."
    return f"unknown key. {suggestion(key, known)}"


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    for part in place:
        if isinstance(part, str) and part in model.model_fields:
            model = _model_within(model.model_fields[part].annotation) or model
    return list(model.model_fields)


def _model_within(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_within, get_args(annotation))), None)


def _line_of(text: str, place: Place) -> int | None:
    """Follows the path through the text. tomllib keeps no positions, so this is a close guess."""
    code = re.sub(r"#.*", "", text)
    position, found, previous = 0, False, ""
    for part in place:
        if isinstance(part, int):
            headers = list(re.finditer(rf"\[\[[\w.]*{re.escape(previous)}\]\]", code))
            table_or_end = re.compile(r"\{|\]").search(code, position)
            inline = table_or_end is not None and table_or_end[0] == "{"
            items = headers or (list(re.compile(r"\{").finditer(code, position)) if inline else [])
            match = items[part] if part < len(items) else None
        else:
            key = re.escape(previous := part)
            header = re.compile(rf"^\s*\[+{key}[\].]", re.IGNORECASE | re.MULTILINE).search(code)
            anywhere = re.compile(rf"(?<![\w-]){key}\"?\s*[=\].]", re.IGNORECASE).search(code, position)
            match = header if header and not found else anywhere
        if match is None:
            break
        position, found = match.end() - 1, True
    return code.count("\n", 0, position) + 1 if found else None


def _syntax_hint(text: str, message: str) -> str:
    number = re.search(r"at line (\d+)", message)
    lines = text.splitlines()
    line = lines[int(number[1]) - 1] if number and int(number[1]) <= len(lines) else ""
    if "overwrite" in message or "twice" in message or "Duplicate" in message:
        return f" This is a duplicate: {line.strip()[:60]!r}. Give each channel, key and table its own name."
    if re.search(r"=\s*-?\d+,\d", line):
        return " Write decimals with a point, not a comma."
    if re.search("[“”‘’]", line):
        return ' Use straight quotes (").'
    if "\\" in line:
        return " Put a Windows path in 'single quotes', or use forward slashes."
    if re.search(r"=\s*-?[\d.]+\s*[A-Za-z°]", line):
        return " Give a plain number: the key names the unit."
    return ""
