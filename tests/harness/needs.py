"""Tests that need a program which a developer may lack are skipped without it, but never in CI."""

import os
from contextlib import contextmanager

import pytest

from tests.harness.stacks import MissingProgramError


@contextmanager
def skipped_if_missing():
    try:
        yield
    except MissingProgramError as error:
        if os.environ.get("CI"):
            raise
        pytest.skip(str(error))
