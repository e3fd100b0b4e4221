"""Log lines, as text for a console or as JSON for a collector. Neither holds an email address or a sign-in token."""

import json
import logging
import re
import traceback
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime

_ADDRESS = r"[^\s@<>\"'(),;:/=]{1,64}(?:@|%40)[\w-]+(?:\.[\w-]+)+"
# Their authors put no personal data into a message. What a library passes could be anything: a path, a row, a header.
_OWN_LOGGERS = ("accounts", "allocation", "matchround_site", "outbox", "solverworker")


class Formatter(logging.Formatter):
    """For development: it shows an exception's message, which may quote data."""

    def __init__(self, secret: str) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")
        self._private = re.compile(f"{secret}|{_ADDRESS}")

    def format(self, record: logging.LogRecord) -> str:
        return self._blanked(super().format(record))

    def _blanked(self, text: str) -> str:
        return self._private.sub("...", text)


class JsonFormatter(Formatter):
    """One object a line. Of an exception it gives the type and the stack, but not the message."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "process": record.process,
            "message": self._blanked(_message(record)),
            **getattr(record, "fields", {}),
        }
        if request_id := getattr(getattr(record, "request", None), "log_id", None):
            line["request"] = request_id
        if record.exc_info and record.exc_info[1]:
            line["exceptions"] = list(_chain(record.exc_info[1]))
        return json.dumps(line)


def _message(record: logging.LogRecord) -> str:
    if record.name.partition(".")[0] in _OWN_LOGGERS or not record.args:
        return record.getMessage()
    if isinstance(record.args, Mapping):
        return str(record.msg) % {name: _number_or_blank(value) for name, value in record.args.items()}
    return str(record.msg) % tuple(map(_number_or_blank, record.args))


def _number_or_blank(value: object) -> object:
    return value if isinstance(value, int | float) else "..."


def _chain(error: BaseException | None) -> Iterator[dict[str, object]]:
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        frames = traceback.walk_tb(error.__traceback__)
        yield {
            "type": f"{type(error).__module__}.{type(error).__qualname__}",
            "stack": [f"{frame.f_globals.get('__name__')}:{line} {frame.f_code.co_name}" for frame, line in frames],
        }
        error = error.__cause__ or error.__context__
