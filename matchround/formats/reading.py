"""Any supported file as a market."""

import os
from pathlib import Path
from typing import Any

from matchround.errors import InputError, Problem
from matchround.formats.market_json import parse
from matchround.market import Market


def read(path: str | os.PathLike[str], **options: Any) -> Market:
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError.at(str(path), f"It cannot be read: {error.strerror}.") from error
    try:
        return parse(content)
    except InputError as error:
        raise InputError(Problem(f"{path}, {p.place}".rstrip(", "), p.cause) for p in error.problems) from None
