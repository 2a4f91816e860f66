"""The user's notification settings. Their addresses hold secrets, so no message ever repeats one whole."""

import os
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal

import tomli_w
from pydantic import Field, ValidationError

from daq.errors import USER_ERRORS, InputError, describe
from daq.files.home import user_folder
from daq.files.sections import MAX_FILE_BYTES, Section
from daq.files.text import read_text

MOST_ADDRESSES = 20


class NotificationSettings(Section):
    format_version: Literal[1] = 1
    #: Apprise addresses, such as ntfys://TOPIC or mailtos://USER:PASSWORD@SERVER.
    addresses: Annotated[list[str], Field(max_length=MOST_ADDRESSES, repr=False)] = Field(
        default_factory=list
    )
    #: Whether the computer beeps for prompts, lasting faults and the end of a test. Alarms always sound.
    sound: bool = True


def settings_path() -> Path:
    return user_folder() / "notifications.toml"


def read_settings() -> NotificationSettings:
    if not (path := settings_path()).exists():
        return NotificationSettings()
    try:
        return NotificationSettings.model_validate(tomllib.loads(read_text(path, max_bytes=MAX_FILE_BYTES)))
    except (tomllib.TOMLDecodeError, ValidationError):
        # The usual message would quote the line, and with it a password.
        raise InputError(
            f"{path}: these are not notification settings of version 1. Mend the file, or delete it and "
            "set them up again."
        ) from None


def write_settings(settings: NotificationSettings) -> None:
    """Only this user can read the file. On Windows the user's folder sees to that."""
    path = settings_path()
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    partial.unlink(missing_ok=True)
    with open(partial, "x", encoding="utf-8", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(tomli_w.dumps(settings.model_dump()))
    partial.replace(path)


def add_address(address: str) -> None:
    import apprise

    settings, address = read_settings(), address.strip()
    if not apprise.Apprise.instantiate(address):
        raise InputError(
            "That is not an address that Apprise knows. The manual's page on notifications has examples."
        )
    if len(settings.addresses) >= MOST_ADDRESSES:
        raise InputError(f"There are {MOST_ADDRESSES} addresses already, which is the limit.")
    write_settings(
        settings.model_copy(update={"addresses": [*dict.fromkeys([*settings.addresses, address])]})
    )


def remove_address(number: int) -> None:
    """`number` counts from 1."""
    settings = read_settings()
    if not 1 <= number <= len(settings.addresses):
        raise InputError(f"There is no address {number}; there are {len(settings.addresses)}.")
    kept = [address for place, address in enumerate(settings.addresses, 1) if place != number]
    write_settings(settings.model_copy(update={"addresses": kept}))


def service_of(address: str) -> str:
    """All that is ever shown of an address. Even a host's name or a topic can be its secret."""
    scheme, separator, _ = address.partition("://")
    return f"{scheme}://…" if separator and scheme.isalnum() else "…"


def usable_settings(warn: Callable[[str], object]) -> NotificationSettings:
    """A broken settings file must not keep a test from running."""
    try:
        return read_settings()
    except USER_ERRORS as error:
        warn(f"No notifications will be sent. {describe(error)}")
        return NotificationSettings()
