"""Between dataclasses and the plain tables of TOML and JSON. A class's type hints are its table's schema."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Collection, Mapping
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from referee.symbolic import limits
from referee.symbolic.errors import InputError, located
from referee.symbolic.language.vocabulary import suggestion
from referee.theorems.verdicts import Json

T = TypeVar("T")
_TOO_LONG = 10**limits.NUMBER_DIGITS
_NAMES = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    list: "a list",
    dict: "a table",
}


class Numeral(str):
    """A bare TOML number with a point or an exponent, kept as it was typed."""

    __slots__ = ()


def read_table(kind: type[T], data: object) -> T:
    """Return plain data as the given type, or raise an `InputError` that names the key at fault.

    A number may stand with or without quotes, and a single item may stand for a list.

    >>> read_table(tuple[str, ...], 2)
    ('2',)
    """
    return cast(T, _read(kind, data))


def reject_unknown_keys(table: Mapping[str, object], known: Collection[str]) -> None:
    for key in table:
        if key not in known:
            hint = suggestion(key.lower(), known) or f"The keys here are: {', '.join(known)}."
            raise InputError(f'unknown key "{key}"', hint=hint)


def as_table(value: object) -> Json:
    """Return plain data from which `read_table` gives the value back."""
    if dataclasses.is_dataclass(value):
        return {field.name: as_table(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: as_table(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [as_table(item) for item in value]
    return cast(Json, value.value if isinstance(value, Enum) else value)


def _read(kind: Any, data: Any) -> Any:
    origin, inside = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        options = [option for option in inside if option is not NoneType]
        # The one union of several types is `Json`, and any plain data is that.
        return data if data is None or len(options) > 1 else _read(options[0], data)
    if origin is tuple:
        return tuple(_read(inside[0], item) for item in (data if isinstance(data, list | tuple) else [data]))
    if origin in (Mapping, dict):
        return {key: _entry(key, inside[1], item) for key, item in _expect(dict, data).items()}
    if dataclasses.is_dataclass(kind):
        return _record(kind, _expect(dict, data))
    if kind is object:
        return data
    if issubclass(kind, Enum):
        return _member(kind, _expect(str, data))
    if type(data) is int and abs(data) >= _TOO_LONG:
        raise InputError(f"a number may have at most {limits.NUMBER_DIGITS:,} digits")
    if kind in (str, float) and type(data) in (int, Numeral):
        return kind(data)
    if kind is int and type(data) is str and re.fullmatch("[0-9]{1,9}", data):
        return int(data)
    return _expect(kind, data)


def _entry(key: str, kind: Any, data: object) -> Any:
    with located(key):
        return _read(kind, data)


def _record(kind: Any, table: Mapping[str, object]) -> Any:
    hints = _hints(kind)
    reject_unknown_keys(table, hints)
    for field in dataclasses.fields(kind):
        if field.default is field.default_factory is dataclasses.MISSING and field.name not in table:
            raise InputError(f'the key "{field.name}" is missing')
    return kind(**{key: _entry(key, hints[key], item) for key, item in table.items()})


@cache
def _hints(kind: type) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {field.name: hints[field.name] for field in dataclasses.fields(kind)}


def _member(kind: type[Enum], word: str) -> Enum:
    try:
        return kind(word)
    except ValueError:
        choices = ", ".join(f'"{member.value}"' for member in kind)
        raise InputError(f'"{word}" is not one of {choices}') from None


def _expect(kind: type[T], data: object) -> T:
    if type(data) is not kind:
        found = _NAMES.get(type(data), "null" if data is None else str(data))
        raise InputError(f"{_NAMES[kind]} is needed here, not {found}")
    return data
