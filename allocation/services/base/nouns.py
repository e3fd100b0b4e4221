"""Each kind of round has its own nouns, while the source says project, company and team.

The words change in translation, before anything is filled in, so what people typed stays as it is. A message with a
context, as from `pgettext`, keeps its words.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from gettext import NullTranslations

from django.conf import settings
from django.utils.translation.trans_real import translation

from allocation.models import Round, RoundKind

_SUPERVISORS = {
    "company": "supervisor",
    "companies": "supervisors",
    "company contact": "supervisor",
    "company contacts": "supervisors",
    "companies and their contacts": "supervisors",
    "for your company": "for you",
    "company does not rank its": "supervisor does not rank their",
    "company did not rank its": "supervisor did not rank their",
    "company that does not rank": "supervisor who does not rank",
    "company its own": "supervisor their own",
    "company has no contact to rank its": "supervisor has no address to rank their",
    "companies have no contact": "supervisors have no address",
    "company is to rank its": "supervisor is to rank their",
    "change or withdraw its": "change or withdraw their",
    "all its applicants": "all their applicants",
    "its unranked": "their unranked",
    ": a firm, a lab or a supervisor. its contacts rank": ". They rank",
}
_SEATS = {
    "keep the teams even in size": "spread the students evenly",
    "no fair team could be formed there": "it could not be filled fairly",
    "each team that its rules allow": "each way of filling it that its rules allow",
    "no team there is free of": "no way of filling it is free of",
    "put teams together": "place the students",
    "the teams are published": "the places are published",
    "show the whole team": "show everyone",
    "team size": "seats",
    "see your team and your contact": "see it here",
}


def _without_teams(noun: str) -> dict[str, str]:
    """A team is mostly the `noun` that its students share. Where that is divided, each part is a group."""
    return {
        "team": "group",
        "teams": f"{noun}s",
        "teammates": "fellow students",
        "several teams": "several groups",
        "full teams": "full groups",
        "each of its teams": "each of its groups",
        "most teams": "most groups",
        "teams of": "groups of",
        "sizes of teams": "numbers of students",
        "your team": "your students",
        "your team is now": "your group is now",
        "your teams": "your students",
        "their teams": "their students",
        "whose teams": "whose students",
        "company its own teams": "supervisor their own students",
        "who is in your teams": "who your students are",
        "a team of yours changes": "your students change",
        "the team of": "who is placed at",
        "in teams, over": f"in {noun}s that run, over",
        "mix the teams": "mix the students",
        "tag or team": f"tag or {noun}",
        "student to a team": f"student to a {noun}",
        "each team becomes": f"each {noun} becomes",
        "every team lies": f"every {noun} lies",
    }


_TOPICS = {"project": "topic", "projects": "topics"}
_DISSERTATIONS = {
    "team size": "places",
    "see your team and your contact": "see it, and your supervisor",
    "what the team will deliver": "what the student will deliver",
    "such as up to 3 teams of 4 to 6": "such as up to 3 pairs",
}
_COURSES = {
    "project": "course",
    "projects": "courses",
    "company": "department",
    "companies": "departments",
    "supervisor": "department",
    "supervisors": "departments",
    "team": "class",
    "teams": "classes",
    "teammates": "classmates",
    "co-supervisor": "further department",
    "co-supervisors": "further departments",
    ": a firm, a lab or a supervisor": "",
}
VOCABULARIES: Mapping[str, Mapping[str, str]] = {
    RoundKind.SEMINAR: _SUPERVISORS | _SEATS | _without_teams("topic") | _TOPICS,
    RoundKind.DISSERTATIONS: _SUPERVISORS | _SEATS | _without_teams("project") | _DISSERTATIONS,
    RoundKind.PROJECTS: {},
    RoundKind.ADMISSIONS: _COURSES | _SEATS,
}
"""In lower case. The longest phrase that fits is taken."""

# Placeholders, and the tags in a block of a template.
_NOT_PROSE = r"%\(\w+\)|\{\w+\}|<[^>]*>"

_kind: ContextVar[str] = ContextVar("kind", default=RoundKind.PROJECTS)


@contextmanager
def speaking_of(round: Round) -> Iterator[None]:
    catalogue = translation(settings.LANGUAGE_CODE)
    if not getattr(catalogue, "has_nouns", False):
        catalogue.__dict__["has_nouns"] = True
        catalogue.add_fallback(_Nouns())
    token = _kind.set(round.kind)
    try:
        yield
    finally:
        _kind.reset(token)


class _Nouns(NullTranslations):
    def gettext(self, message: str) -> str:
        return reworded(message, _kind.get())

    def ngettext(self, msgid1: str, msgid2: str, n: int) -> str:
        return self.gettext(msgid1 if n == 1 else msgid2)


@lru_cache(maxsize=20_000)
def reworded(message: str, kind: str) -> str:
    vocabulary = VOCABULARIES[kind]

    def replacement(found: re.Match[str]) -> str:
        if found["phrase"] is None:
            return found[0]
        words = vocabulary[found[0].lower()]
        return words[:1].upper() + words[1:] if found[0][0].isupper() else words

    return _pattern(kind).sub(replacement, message) if vocabulary else message


@lru_cache
def _pattern(kind: str) -> re.Pattern[str]:
    phrases = "|".join(map(re.escape, sorted(VOCABULARIES[kind], key=len, reverse=True)))
    return re.compile(rf"{_NOT_PROSE}|\b(?P<phrase>{phrases})(?!\w)", re.IGNORECASE)
