"""Log lines, without the tokens that a failed request's path may hold."""

import logging
import re


class Formatter(logging.Formatter):
    def __init__(self, secret: str) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")
        self._secret = re.compile(secret)

    def format(self, record: logging.LogRecord) -> str:
        return self._secret.sub("...", super().format(record))
