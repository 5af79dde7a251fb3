"""From the bytes of a claims file to its TOML tables, however an editor has saved them."""

from __future__ import annotations

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from referee.symbolic import limits
from referee.symbolic.errors import InputError
from referee.theorems.tables import Numeral

# The mark of UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Almost any bytes decode as Windows-1252. These show another code page, or UTF-8 that has been damaged.
_NOT_WESTERN = re.compile(
    rb"[\xc0-\xff]{4}|[\xa1-\xff]{5}|[\xc2\xc3\xce\xcf][\x80-\xbf]|\xe2[\x80-\x89][\x80-\xbf]"
)
_TOKEN = re.compile(
    r"(?P<literal>\#.*|'''[\s\S]*?(?:'{3,5}|\Z)|'[^'\n]*'?)"
    r'|(?P<quoted>"""(?:\\[\s\S]|[^\\])*?(?:"{3,5}|\\?\Z)|"(?:\\.|[^"\\\n])*"?)'
    r"|^[ \t]*(?P<key>\w++(?:[(\[][\w, ]*+[)\]])?)(?=[ \t]*=)",
    re.MULTILINE,
)
# TOML would read these as a tab or a line break followed by letters, which might even be a name.
_LATEX = re.compile(r"(?<!\\)\\(?:beta|frac|neq|nu|rho|right|tau|theta|times)(?![A-Za-z])")
_BACKSLASH = (
    "A backslash starts an escape between double quotes. A formula is not LaTeX: write theta, a/b, exp(x). "
    "Other text can stand between single quotes."
)


def read_bytes(path: Path, limit: int) -> bytes:
    """Return a file's content, without reading more than is allowed."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"this file cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"the file may have at most {limit:,} bytes")
    return data


def decode(data: bytes) -> str:
    r"""Return the text of a file, with plain spaces and line ends.

    >>> decode("σ = 1\r\n".encode("utf-16")), decode("2×3".encode("cp1252"))
    ('σ = 1\n', '2×3')
    """
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return re.sub("[\xa0\u2007\u2009\u202f]", " ", re.sub(r"\r\n?", "\n", text)).strip("\ufeff\x1a")
    raise InputError("this is not a text file in a known encoding", hint="Save it as UTF-8.")


def _encodings(data: bytes) -> list[str]:
    if marked := [encoding for mark, encoding in _MARKS.items() if data.startswith(mark)]:
        return marked[:1]
    if b"\0" in data[:2]:
        return ["utf-16-le" if data[0] else "utf-16-be"]
    return ["utf-8"] if _NOT_WESTERN.search(data) else ["utf-8", "cp1252"]


def read_toml(source: str) -> dict[str, Any]:
    """Return the tables of a claims file. Keys such as σ and f(x) need no quotes."""
    too_deep = InputError(f"tables and lists may be nested at most {limits.NESTING} levels deep")
    # The parser's memory grows with the square of a dotted key's length.
    if re.search(rf"(?:\.[\w \t-]++){{{limits.NESTING}}}", _TOKEN.sub("text", source)):
        raise too_deep
    source = _TOKEN.sub(_strict_spelling, source)
    try:
        return tomllib.loads(source, parse_float=lambda typed: Numeral(typed.replace("_", "")))
    except tomllib.TOMLDecodeError as error:
        raise _explain(str(error), source) from None
    except RecursionError:
        raise too_deep from None
    except ValueError:
        raise InputError(f"a number may have at most {limits.NUMBER_DIGITS:,} digits") from None


def _strict_spelling(token: re.Match[str]) -> str:
    if latex := _LATEX.search(token["quoted"] or ""):
        raise _error_at(token.string, token.start() + latex.start(), f"{latex[0]} is LaTeX", _BACKSLASH)
    key = token["key"]
    return token[0].replace(key, f'"{key}"') if key and not re.fullmatch(r"[A-Za-z0-9_]+", key) else token[0]


def _explain(message: str, source: str) -> InputError:
    cause, _, where = message.rpartition(" (at ")
    lines, position = source.split("\n"), len(source.rstrip())
    if numbers := re.fullmatch(r"line (\d+), column (\d+)\)", where):
        position = sum(len(line) + 1 for line in lines[: int(numbers[1]) - 1]) + int(numbers[2]) - 1
    line, hint = lines[source.count("\n", 0, position)], ""
    if "\\" in cause:
        hint = _BACKSLASH
    elif re.search("[“”„‘’]", line):
        hint = 'Use straight quotes: ".'
    elif cause.startswith(("Cannot overwrite", "Cannot declare")):
        hint = "A key or a table is given twice. Each claim starts with a line [[claims]]."
    elif re.search(r"= *[-+]?\d+,\d", line):
        hint = "Write decimals with a point and no grouping: 0.5, 12000."
    elif "=" in line and '"' not in line.partition("=")[2]:
        hint = 'Put formulas, domains and other text in quotes: x = "(0, oo)".'
    return _error_at(source, position, f"this is not valid TOML: {cause[:1].lower()}{cause[1:]}", hint)


def _error_at(source: str, position: int, cause: str, hint: str) -> InputError:
    number, column = source.count("\n", 0, position), position - source.rfind("\n", 0, position) - 1
    place = f"line {number + 1}, column {column + 1}"
    return InputError(cause, place, source.split("\n")[number], (column, column + 1), hint)
