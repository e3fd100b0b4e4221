"""A table's bytes as text, in whatever encoding they were saved."""

import re

from matchround.errors import InputError
from matchround.formats.code_pages import CODE_PAGES, UNICODE, guess_encoding
from matchround.formats.findings import Findings, Question
from matchround.formats.source import Source

_BINARY = re.compile("[\x00-\x08\x0e-\x19]")


def decode(source: Source, findings: Findings) -> str:
    encoding = guess_encoding(source.content)
    # One answer serves all the files of an import, so it leaves those in Unicode alone.
    if encoding not in UNICODE and (encoding := findings.options.encoding or encoding):
        findings.note(source.name, f"It is not UTF-8, and was read as {encoding}. Check its accents.")
        choices = {encoding: encoding} | {page: f"{script} ({page})" for page, script in CODE_PAGES.items()}
        findings.ask(Question("encoding", "Which alphabet is the file in?", choices, [source.name], None, encoding))
    encoding = encoding or "utf-8"
    try:
        start = source.content[:2000].decode(encoding, errors="replace")
        if len(_BINARY.findall(start)) <= 1 + len(start) // 20 and not start.startswith("%PDF-"):
            return source.content.decode(encoding).removeprefix("\ufeff")
    except LookupError:
        raise InputError.at("encoding", f"{encoding!r} is not an encoding. Try cp1252 or cp1250.") from None
    except ValueError:
        raise InputError.at(source.name, f"It is not valid {encoding}. Save it as UTF-8, or give --encoding.") from None
    raise InputError.at(source.name, "This is no table. Give a CSV, TSV, xlsx or ods file.")
