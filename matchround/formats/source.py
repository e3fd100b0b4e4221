"""A file's name and content, whether it came from a disk, an upload or the clipboard."""

import os
import re
from pathlib import Path
from typing import NamedTuple, TypeAlias

from matchround.errors import InputError, Problem
from matchround.formats.json_text import MAX_JSON_BYTES
from matchround.formats.limits import MAX_FILE_BYTES, MEGABYTE
from matchround.formats.market_json import parse
from matchround.market import Market

_JSON_START = re.compile(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*\{")


class Source(NamedTuple):
    name: str
    content: bytes

    @property
    def extension(self) -> str:
        return Path(self.name).suffix.lower()

    @property
    def is_json(self) -> bool:
        return self.extension == ".json" or bool(_JSON_START.match(self.content[:1000]))


File: TypeAlias = str | os.PathLike[str] | Source


def open_source(file: File) -> Source:
    if isinstance(file, Source):
        check_size(file.name, len(file.content))
        return file
    name, path = os.fspath(file), Path(file)
    try:
        check_size(name, path.stat().st_size)
        with path.open("rb") as stream:
            # A pipe has no size to ask for.
            content = stream.read() if path.is_file() else stream.read(size_limit(name) + 1)
    except OSError as error:
        raise InputError.at(name, f"It cannot be read: {error.strerror}.") from error
    check_size(name, len(content))
    return Source(name, content)


def read_json_market(source: Source) -> Market:
    try:
        return parse(source.content)
    except InputError as error:
        raise error_in_file(source.name, error) from None


def size_limit(name: str) -> int:
    return MAX_JSON_BYTES if name.lower().endswith(".json") else MAX_FILE_BYTES


def check_size(name: str, size: int) -> None:
    if size > size_limit(name):
        raise InputError.at(name, f"The file is larger than the limit of {size_limit(name) // MEGABYTE} MB.")


def error_in_file(name: str, error: InputError) -> InputError:
    return InputError(Problem(f"{name}, {place}" if place else name, cause) for place, cause in error.problems)
