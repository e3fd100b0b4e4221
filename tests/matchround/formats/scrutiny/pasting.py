"""A coordinator at a terminal, who pastes back the flags that the reader suggests."""

import argparse
import re
import shlex

from matchround import InputError, read
from matchround_site.commands.reading_flags import add_reading_arguments, reading_options

_PARSER = argparse.ArgumentParser(exit_on_error=False)
add_reading_arguments(_PARSER)
_QUOTED = r"(?:'[^']*'|\"'\")+"
_FLAG = rf"(--[a-z-]+)[ =]({_QUOTED}|\S+?)(?: \(.*?\))?(?= or --|\.(?: |$))"


def suggested(problem):
    """Each flag that a message offers, as a shell would split it."""
    flags = []
    for match in re.finditer(_FLAG, problem.cause.partition("Answer with ")[2]):
        if re.fullmatch(r"[a-z-]+(\|[a-z-]+)+", match[2]):
            flags += [[match[1], value] for value in match[2].split("|")]
        else:
            flags.append(shlex.split(match.string[match.start() : match.end(2)]))
    return flags + [flag.split() for flag in re.findall(r"use (--shape \w+)\.", problem.cause)]


def attempt(files, flags=()):
    """A market, or the error."""
    options = reading_options(_PARSER.parse_args(flags))
    try:
        return read(files["preferences"], **options | {r: f for r, f in files.items() if r != "preferences"})
    except InputError as error:
        return error


def markets_reached(files, flags=(), depth=5, unanswered=("--label", "--same", "--student")):
    """Every market that answering the questions can lead to, with its flags.

    Words and titles can be given any meaning, so in a clean file those questions only show a wrong reading.
    """
    outcome = attempt(files, flags)
    if not isinstance(outcome, InputError):
        yield list(flags), outcome
        return
    offers = next(filter(None, map(suggested, outcome.problems)), [])
    assert not any(problem.place == "--column" for problem in outcome.problems), outcome
    offers = [flag for flag in offers if flag[0] not in unanswered]
    for flag in offers if depth else ():
        assert not any(list(flags[at : at + len(flag)]) == flag for at in range(len(flags))), f"{flag} is asked twice"
        yield from markets_reached(files, [*flags, *flag], depth - 1, unanswered)
