"""How many random markets, or other random cases, a test draws. `make test-engine` and `make test-all` draw all."""

import math
import os

ALL_CASES = bool(os.environ.get("TEST_ALL_CASES"))
SHARE = 1 if ALL_CASES else 1 / 10


def scaled(full):
    """A count of cases, or a floor for how many must be of some kind. A floor never falls to zero."""
    return math.ceil(full * SHARE)


def draws(full, until):
    """For a test whose floors count rare cases: it draws on until they are met, and fails if they never are."""
    most = max(full, 5 * scaled(full))
    for number in range(most):
        if number >= scaled(full) and until():
            return
        yield number
    assert until(), f"{most} cases do not bring out every kind that the test is about."


def in_turn(cases, turn):
    """For cases that take the same path through the code: the one whose turn it is, or else all."""
    return set(cases) if ALL_CASES or not cases else {sorted(cases)[turn % len(cases)]}
