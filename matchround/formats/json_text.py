"""Loads JSON, keeping its numbers exact and noting repeated keys."""

import json
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

from matchround.errors import InputError
from matchround.json_values import repeats

MAX_JSON_BYTES = 512 * 2**20


def load_json(source: Mapping[str, Any] | str | bytes) -> Any:
    if not isinstance(source, str | bytes):
        return source
    if len(source) > MAX_JSON_BYTES:
        raise InputError.at("", f"The file is larger than the limit of {MAX_JSON_BYTES // 2**20} MB.")
    text = _decode(source) if isinstance(source, bytes) else source
    try:
        return json.loads(text.removeprefix("\ufeff"), parse_float=Decimal, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise InputError.at(f"line {error.lineno}, column {error.colno}", f"This is not JSON: {error.msg}.") from None
    except RecursionError:
        raise InputError.at("", "The file nests far deeper than the five levels that the format has.") from None
    except (ValueError, ArithmeticError):
        raise InputError.at("", "The file holds a number that is too long to read.") from None


def _decode(data: bytes) -> str:
    """Nothing is guessed: format 1 is JSON's own Unicode, or else Windows-1252."""
    for encoding in (json.detect_encoding(data), "cp1252"):
        with suppress(UnicodeDecodeError):
            return data.decode(encoding)
    raise InputError.at("", "This is not a text file. Save it as UTF-8.")


class _ObjectWithRepeats(dict[str, Any]):
    """A JSON object that gave some keys twice. A plain dict would drop the first values in silence."""

    repeated: list[str]


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    plain = dict(pairs)
    if len(plain) == len(pairs):
        return plain
    marked = _ObjectWithRepeats(plain)
    marked.repeated = repeats(key for key, _ in pairs)
    return marked
