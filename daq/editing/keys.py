"""What each key of a rig or plan table holds, read from the models that check those files."""

import inspect
import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from daq.editing.typed import Measure
from daq.files.sections import is_temperature_difference
from daq.logs.units import Dimension

#: By the ending of a key's name, the longest first.
_MEASURES = {
    "_kg_m2s": Measure("kg/(m² s)", Dimension.MASS_FLUX),
    "_J_m3K": Measure("J/(m³ K)"),
    "_percent": Measure("%", Dimension.FRACTION),
    "_kW_m2": Measure("kW/m²", Dimension.HEAT_FLUX),
    "_kg_m3": Measure("kg/m³", Dimension.DENSITY),
    "_K_min": Measure("K/min"),
    "_J_kgK": Measure("J/(kg K)"),
    "_mm2_s": Measure("mm²/s", Dimension.KINEMATIC_VISCOSITY),
    "_W_m2K": Measure("W/(m² K)", Dimension.HEAT_TRANSFER_COEFFICIENT),
    "_kg_s": Measure("kg/s", Dimension.MASS_FLOW),
    "_W_mK": Measure("W/(m K)"),
    "_W_m2": Measure("W/m²", Dimension.HEAT_FLUX),
    "_m2_s": Measure(),
    "_per_K": Measure("1/K"),
    "_W_K": Measure("W/K"),
    "_K_s": Measure("K/s"),
    "_kPa": Measure("kPa", Dimension.PRESSURE),
    "_mm2": Measure("mm²"),
    "_ohm": Measure("Ω", Dimension.RESISTANCE),
    "_mm": Measure("mm", Dimension.LENGTH),
    "_um": Measure("µm", Dimension.LENGTH),
    "_nm": Measure("nm", Dimension.LENGTH),
    "_kg": Measure("kg"),
    "_K": Measure("K", Dimension.TEMPERATURE),
    "_V": Measure("V", Dimension.VOLTAGE),
    "_A": Measure("A", Dimension.CURRENT),
    "_W": Measure("W", Dimension.POWER),
    "_s": Measure("s", Dimension.TIME),
    "_g": Measure("g"),
}
_COMMENTED = re.compile(r"((?:^ +#: .*\n)+) +(\w+):", re.MULTILINE)


class Shape(Enum):
    NUMBER = auto()
    WHOLE_NUMBER = auto()
    TEXT = auto()
    SWITCH = auto()
    CHOICE = auto()
    #: A table that `Key.model` describes, a list of such, or several of them by name.
    TABLE = auto()
    TABLES = auto()
    NAMED_TABLES = auto()
    #: Any other value, typed as it stands in the file.
    OTHER = auto()


@dataclass(frozen=True)
class Key:
    name: str
    #: A sentence on what it is for.
    hint: str
    shape: Shape
    required: bool
    default: Any
    #: Whether it holds a list of such values.
    many: bool = False
    choices: tuple[Any, ...] = ()
    model: type[BaseModel] | None = None

    @property
    def _ending(self) -> str:
        is_number = self.shape in (Shape.NUMBER, Shape.WHOLE_NUMBER)
        ending = next((ending for ending in _MEASURES if is_number and self.name.endswith(ending)), "")
        return ending if ending and _MEASURES[ending].symbol else ""

    @property
    def measure(self) -> Measure:
        measure = _MEASURES.get(self._ending, Measure())
        if measure.dimension is Dimension.TEMPERATURE and is_temperature_difference(self.name):
            return Measure("K", Dimension.TEMPERATURE_DIFFERENCE)
        return measure

    @property
    def label(self) -> str:
        """Its name in words, without the unit."""
        words = self.name.removesuffix(self._ending).replace("_", " ")
        if words in ("max", "min") and (dimension := self.measure.dimension):
            words += f" {dimension.value}"
        return words if len(words) == 1 else words[0].upper() + words[1:]


@cache
def keys_of(model: type[BaseModel]) -> dict[str, Key]:
    comments, keys = _comments(model), {}
    for name, field in model.model_fields.items():
        hint, default = field.description or comments.get(name, ""), None
        if not field.is_required():
            default = field.get_default(call_default_factory=True)
        shape, details = _shape_of(field.annotation)
        keys[name] = Key(name, hint, shape, field.is_required(), default, **details)
    return keys


def purpose_of(model: type[BaseModel]) -> str:
    """The first paragraph of its own docstring."""
    return " ".join(inspect.cleandoc(model.__doc__ or "").partition("\n\n")[0].split()).replace("`", "")


def _shape_of(annotation: Any) -> tuple[Shape, dict[str, Any]]:
    origin, parts = get_origin(annotation), [part for part in get_args(annotation) if part is not NoneType]
    if origin is Annotated or (origin in (Union, UnionType) and len(parts) == 1):
        return _shape_of(parts[0])
    if origin is Literal:
        return Shape.CHOICE, {"choices": tuple(parts)}
    if origin in (list, dict):
        shape, details = _shape_of(parts[-1])
        if shape is Shape.TABLE:
            return (Shape.TABLES if origin is list else Shape.NAMED_TABLES), details
        is_flat = origin is list and not details and shape in (Shape.NUMBER, Shape.WHOLE_NUMBER, Shape.TEXT)
        return (shape, {"many": True}) if is_flat else (Shape.OTHER, {})
    if origin is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return Shape.TABLE, {"model": annotation}
    plain = {float: Shape.NUMBER, int: Shape.WHOLE_NUMBER, str: Shape.TEXT, bool: Shape.SWITCH}
    return plain.get(annotation, Shape.OTHER), {}


def _comments(model: type[BaseModel]) -> dict[str, str]:
    """The "#:" comment above each field, in the class and in those that it extends."""
    found = {}
    for each in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
        try:
            source = inspect.getsource(each)
        except (OSError, TypeError):  # A lab's own driver may come without its source.
            continue
        for comment, name in _COMMENTED.findall(source):
            found[name] = " ".join(comment.replace("#:", "").replace("`", "").split())
    return found
