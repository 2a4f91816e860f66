"""A key's value as the text of a field, and back."""

import tomllib
from typing import Any

import tomlkit

from daq.editing.keys import Key, Shape
from daq.editing.typed import split_list
from daq.errors import InputError

_SWITCH = {"yes": True, "no": False}


def choices_of(key: Key) -> list[str]:
    return list(_SWITCH) if key.shape is Shape.SWITCH else [str(choice) for choice in key.choices]


def text_of(value: Any) -> str:
    if value is None or value == {}:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list) and not any(isinstance(item, list | dict) for item in value):
        return "; ".join(map(text_of, value))
    if isinstance(value, list | dict):
        (holder := tomlkit.inline_table())["value"] = value
        return holder["value"].as_string()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def value_of(key: Key, text: str) -> Any:
    """None for an empty field. Raises InputError; what a value may be is for the file's model to judge."""
    if not (text := text.strip()):
        return None
    match key.shape:
        case Shape.NUMBER:
            return key.measure.read_list(text) if key.many else key.measure.read(text)
        case Shape.WHOLE_NUMBER:
            return [_whole(key, item) for item in split_list(text)] if key.many else _whole(key, text)
        case Shape.TEXT:
            return (
                [name.strip() for name in text.replace(";", ",").split(",") if name.strip()]
                if key.many
                else text
            )
        case Shape.SWITCH | Shape.CHOICE:
            known = _SWITCH if key.shape is Shape.SWITCH else {str(c).lower(): c for c in key.choices}
            if text.lower() not in known:
                raise InputError(f"Choose from: {', '.join(choices_of(key))}.")
            return known[text.lower()]
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def _whole(key: Key, text: str) -> int:
    if not (number := key.measure.read(text)).is_integer():
        raise InputError(f"{text} is not a whole number.")
    return int(number)
