"""The wording of letters. A text is plain, with placeholders such as `{name}`: it is never run as a template."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from django.conf import settings
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation.letter_kinds import LETTER_KINDS, LetterKind
from allocation.models import Round
from allocation.moments import spell_moment
from allocation.permissions import Window
from allocation.services.base.audit import record
from allocation.services.base.locking import locks

_PLACEHOLDER = re.compile(r"\{+ *(\w+) *\}+")


class Text(NamedTuple):
    subject: str
    body: str

    def filled(self, values: Mapping[str, str]) -> "Text":
        """One pass, so that braces in a value stay as they are."""

        def value(found: re.Match[str]) -> str:
            """An empty one takes the space after it along."""
            text = values.get(found[2], found[1])
            return text and text + found[3]

        subject, body = (re.sub(rf"({_PLACEHOLDER.pattern})( ?)", value, part) for part in self)
        return Text(subject, re.sub(r" +$", "", body, flags=re.MULTILINE).strip() + "\n")


def standard_text(kind: LetterKind) -> Text:
    return Text(str(kind.subject), kind.body)


def texts_of(round: Round) -> dict[str, Text]:
    """By kind: the coordinator's text, or else the standard one."""
    edited = {text.kind: Text(text.subject, text.body) for text in round.letter_texts.all()}
    return {name: edited.get(name) or standard_text(kind) for name, kind in LETTER_KINDS.items()}


def whom_to_contact(round: Round) -> str:
    if round.help_contact:
        return round.help_contact
    people = ((one.name, one.user.email) for one in round.coordinators.named())
    return _(" or ").join(f"{name} ({email})" if name else email for name, email in people)


def deadline_sentence(round: Round, window: Window) -> str:
    if window.closes_at is None:
        return ""
    return _("The deadline is %(moment)s.") % {"moment": spell_moment(round, window.closes_at)}


def request_to_rank(round: Round) -> str:
    if round.marks_count:
        return _("Ranking is optional: where you rank nobody, marks decide. To rank, sort them into tiers:")
    return _("Please sort them into tiers:")


def preview(*, actor: User, round: Round, kind: LetterKind, text: Text, **details: str) -> Text:
    """The letter as a sample reader would get it. Its link leads nowhere."""
    deadline = round.students_close_at if kind.is_for_students else round.companies_close_at
    values = {name: str(placeholder.sample) for name, placeholder in kind.placeholders.items()} | {
        "round": round.name,
        "link": f"{settings.SITE_URL}/…",
        "deadline": deadline_sentence(round, Window(True, closes_at=deadline)),
        "contact": whom_to_contact(round),
        "sender": str(actor),
        **({"request": request_to_rank(round)} if "request" in kind.details else {}),
    }
    return text.filled(values | details)


def check_text(kind: LetterKind, text: Text) -> None:
    faults: dict[str, list[str]] = {}
    for part, words in text._asdict().items():
        for name in dict.fromkeys(_PLACEHOLDER.findall(words)):
            if name not in kind.placeholders:
                faults.setdefault(part, []).append(_("This letter has no placeholder {%s}.") % name)
    if "link" in _PLACEHOLDER.findall(text.subject):
        faults.setdefault("subject", []).append(_("The link is a secret, so it cannot go in the subject."))
    for name in ("link", *kind.required_details):
        if name not in _PLACEHOLDER.findall(text.body):
            faults.setdefault("body", []).append(_("Keep {%s} in the text: the reader needs it.") % name)
    if re.search(r"\{+ *link *\}+[^\s}]", text.body):
        faults.setdefault("body", []).append(_("Put a space or a new line after {link}, or the link will not work."))
    if faults:
        raise ValidationError(faults)


@locks("round")
def save_text(*, actor: User, round: Round, kind: LetterKind, subject: str, body: str) -> None:
    text = Text(subject, body.replace("\r\n", "\n"))
    check_text(kind, text)
    if text == standard_text(kind):
        round.letter_texts.filter(kind=kind.name).delete()
    else:
        round.letter_texts.update_or_create(kind=kind.name, defaults=text._asdict())
    record(round, actor, gettext_noop("Changed the text of a letter"), kind.name)
