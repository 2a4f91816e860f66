"""A rig or plan file that is being edited. Its comments, order and spelling stay as the user had them."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable, Table

from daq.errors import InputError
from daq.files.new import keep_a_copy, new_file
from daq.files.sections import MAX_FILE_BYTES, ZERO_CELSIUS, Place, is_temperature_difference
from daq.files.text import read_text

_EMPTY = "format_version = 1\n"
#: The comment that ends a table's text, after a blank line, belongs to what follows.
_NEXT_TABLES_COMMENT = re.compile(r"\n\n((?:[ \t]*(?:#.*)?\n)*)\Z")
#: A file's own tables whose entries stand one to a line.
_ONE_LINE_EACH = ("channels",)


class Document:
    """A place is the path to a value, in the models' spelling; the file may use other case, or _C for _K."""

    def __init__(self, path: Path) -> None:
        """A file that does not exist yet starts empty."""
        self.path = path
        self._on_disk = self._read()
        try:
            self._toml = tomlkit.parse((self._on_disk or _EMPTY).replace("\u00a0", " "))
        except (TOMLKitError, RecursionError) as error:
            raise InputError(f"{path}: not valid TOML: {error}. Mend that line in a text editor.") from None
        self._saved = self.text

    def _read(self) -> str | None:
        return read_text(self.path, max_bytes=MAX_FILE_BYTES) if os.path.lexists(self.path) else None

    @property
    def text(self) -> str:
        return self._toml.as_string()

    @property
    def unsaved(self) -> bool:
        return self.text != self._saved

    def get(self, place: Place) -> Any:
        """In plain Python types; None where the file has nothing."""
        holder, key = self._find(place)
        if key is None:
            return None
        value = holder[key]
        return _shifted(value.unwrap() if hasattr(value, "unwrap") else value, _offset(key, place[-1]))

    def spelling_of(self, place: Place) -> str | None:
        """The file's own key for it, if the file has it."""
        return self._find(place)[1]

    def set(self, place: Place, value: Any) -> None:
        """Tables on the way are made as needed. None removes the key."""
        holder, key = self._find(place)
        if value is None:
            self._remove(holder, key)
        elif key is not None:
            holder[key] = self._item(place, _shifted(value, -_offset(key, place[-1])), holder)
        elif holder is None:
            self.set(place[:-1], {})
            self.set(place, value)
        else:
            holder[place[-1]] = self._item(place, value, holder)

    def append(self, place: Place, table: Mapping[str, Any]) -> None:
        """To a list of tables: [[headed]] at the top of a file, and one to a line within a table."""
        if not self.get(place):
            self.set(place, None)
            self.set(place, tomlkit.aot() if len(place) == 1 else tomlkit.array().multiline(True))
        holder, key = self._find(place)
        entries = holder[key]
        if isinstance(entries, AoT):
            entries.append(tomlkit.item(dict(table)))
            entries[-1].trivia.indent = "\n"
        else:
            entries.append(_inline(table))

    def rename(self, place: Place, name: str) -> None:
        """A named table, such as a channel, keeps its place among the others."""
        holder, key = self._find(place)
        if name == key:
            return
        if not name or name in holder:
            raise InputError(f"There is already one called {name}." if name else "Type a name.")
        for other in list(holder)[list(holder).index(key) :]:
            holder[name if other == key else other] = holder.pop(other)

    def save(self) -> Path | None:
        """Returns where the previous version is kept, if there was one."""
        if self._read() != self._on_disk:
            raise InputError(
                f"{self.path}: another program has changed it since it was opened here, so it was not "
                "overwritten. Close this editor and open the file again."
            )
        text, kept = self.text, None
        if self._on_disk is None:
            with new_file(self.path) as file:
                file.write(text.encode("utf-8"))
        elif self.unsaved:
            kept = keep_a_copy(self.path)
            with new_file(newer := kept.with_suffix(".new")) as file:
                file.write(text.encode("utf-8"))
            try:
                newer.replace(self.path.resolve())
            finally:
                newer.unlink(missing_ok=True)
        self._on_disk, self._saved = self._read(), text
        return kept

    def _find(self, place: Place) -> tuple[Any, Any]:
        """The table or list that holds the place, and the file's own key for it. Either may be None."""
        holder: Any = self._toml
        for part in place[:-1]:
            if (key := _key_in(holder, part)) is None:
                return None, None
            holder = holder[key]
        return holder, _key_in(holder, place[-1])

    def _item(self, place: Place, value: Any, holder: Any) -> Any:
        if not isinstance(value, dict):
            return value
        if isinstance(holder, InlineTable | Array) or (len(place) == 2 and place[0] in _ONE_LINE_EACH):
            return _inline(value)
        table = tomlkit.table(is_super_table=list(place) == ["instruments"])
        table.update(value)
        return table

    def _remove(self, holder: Any, key: Any) -> None:
        if key is None:
            return
        before, removed = self.text, holder[key]
        body = removed.as_string() if isinstance(removed, Table) else ""
        del holder[key]
        if (comment := _NEXT_TABLES_COMMENT.search(body)) and before.count(body) == 1:
            after, rest = self.text, before.partition(body)[2]
            if after.endswith(rest):
                self._toml = tomlkit.parse(after.removesuffix(rest) + comment[1] + rest)


def _inline(table: Mapping[str, Any]) -> InlineTable:
    inline = tomlkit.inline_table()
    inline.update(table)
    return inline


def _key_in(holder: Any, part: str | int) -> Any:
    if isinstance(part, int):
        return part if isinstance(holder, list) and part < len(holder) else None
    if not isinstance(holder, Mapping):
        return None
    if part in holder:
        return part
    spellings = [part.lower()]
    if part.endswith("_K"):
        spellings += [part.lower()[:-1] + unit for unit in ("c", "degc")]
    return next((key for key in holder if key.lower() in spellings), None)


def _offset(key: str | int, name: str | int) -> float:
    """What turns the file's value into the model's."""
    in_celsius = str(key).lower() != str(name).lower()
    return ZERO_CELSIUS if in_celsius and not is_temperature_difference(str(name)) else 0.0


def _shifted(value: Any, offset: float) -> Any:
    if offset and isinstance(value, list):
        return [_shifted(item, offset) for item in value]
    return round(value + offset, 9) if offset and type(value) in (int, float) else value
