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
_TOPICS = {
    "project": "topic",
    "projects": "topics",
    "team size": "seats",
    "see your team and your contact": "see it here",
}
_SEATS = {
    "keep the teams even in size": "spread the students evenly",
    "no fair team could be formed there": "it could not be filled fairly",
    "each team that its rules allow": "each way of filling it that its rules allow",
    "no team there is free of": "no way of filling it is free of",
}
_NO_TEAMS = {
    "team": "project",
    "teams": "projects",
    "team size": "places",
    "your team": "your students",
    "your teams": "your students",
    "their teams": "their students",
    "whose teams": "whose students",
    "company its own teams": "supervisor their own students",
    "see your team and your contact": "see it, and your supervisor",
    "who is in your teams": "who your students are",
    "the teams are published": "the places are published",
    "a team of yours changes": "your students change",
    "what the team will deliver": "what the student will deliver",
    "the team of": "who is placed at",
    "in teams, over": "in projects that run, over",
    "several teams": "several teams",
    "teams of": "teams of",
    "a team that the project": "a team that the project",
    "teammates": "fellow students",
    "mix the teams": "mix the students",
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
    "team size": "seats",
    "teammates": "classmates",
    "see your team and your contact": "see it here",
    ": a firm, a lab or a supervisor": "",
}
VOCABULARIES: Mapping[str, Mapping[str, str]] = {
    RoundKind.SEMINAR: _SUPERVISORS | _TOPICS | _SEATS,
    RoundKind.DISSERTATIONS: _SUPERVISORS | _NO_TEAMS | _SEATS,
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
