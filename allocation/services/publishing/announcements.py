"""Who is told what when a run is published. After the first publication, that is only those whom it affects."""

from collections import defaultdict
from typing import NamedTuple

from django.utils.text import get_text_list
from django.utils.translation import gettext as _

from accounts.models import User
from allocation.collation import by_name
from allocation.models import Publication, Reply, Round, Run
from allocation.services.mail import letters


class News(NamedTuple):
    """One letter. `reader` is the id of a student or of a contact, as `kind` has it."""

    kind: str
    reader: int
    name: str
    details: dict[str, str]
    has_address: bool = True

    @property
    def is_for_student(self) -> bool:
        return self.kind.startswith("student-")

    @property
    def gist(self) -> str:
        standard = _("No place") if self.is_for_student else _("Their teams")
        return self.details.get("change") or self.details.get("project") or standard


class _Place(NamedTuple):
    key: str | None
    name: str | None


_NOWHERE = _Place(None, None)


def last_publication(round: Round) -> Publication | None:
    """What people were last told. A withdrawal sends no mail, so a withdrawn one counts."""
    return round.publications.select_related("run").order_by("pk").last()


def news_of(run: Run) -> list[News]:
    last = last_publication(run.round)
    before, after = _places(last.run) if last else None, _places(run)
    return [*_for_students(run.round, before, after), *_for_contacts(run.round, before, after)]


def send_news(round: Round, news: list[News], sender: User | None) -> None:
    by_kind = defaultdict(list)
    for each in news:
        if each.has_address:
            by_kind[each.kind].append((each.reader, each.details))
    for kind, readers in by_kind.items():
        letters.send_each(kind, round, readers, sender=sender)


def _places(run: Run) -> dict[int | str, _Place]:
    """By the student's id, or by the ticket of one who has been removed from the round."""
    rows = run.placements.values_list("student", "ticket", "team__key", "team__name")
    return {student or ticket: _Place(key, name) for student, ticket, key, name in rows}


def _for_students(round: Round, before: dict[int | str, _Place] | None, after: dict[int | str, _Place]) -> list[News]:
    declined = set(Reply.objects.filter(student__round=round, accepted=False).values_list("student", "project__key"))
    news = []
    for pk, name, key, user in (
        round.students.active().order_by(by_name(), "pk").values_list("pk", "name", "key", "user")
    ):
        old, new = (before or {}).get(pk), after.get(pk, _NOWHERE)
        if before is None or (old is None and pk in after):
            kind, details = ("student-placed", {"project": new.name}) if new.name else ("student-unplaced", {})
        elif old is None or old.key == new.key or (new.key is None and (pk, old.key) in declined):
            continue
        else:
            kind, details = "student-change", {"change": _describe_change(old, new)}
        news.append(News(kind, pk, name or key, details, user is not None))
    return news


def _describe_change(old: _Place, new: _Place) -> str:
    if new.key is None:
        return _("Unfortunately you no longer have a place at %(old)s, or any other.") % {"old": old.name}
    if old.key is None:
        return _("You now have a place at %(new)s.") % {"new": new.name}
    return _("Your project is now %(new)s, and no longer %(old)s.") % {"new": new.name, "old": old.name}


def _for_contacts(round: Round, before: dict[int | str, _Place] | None, after: dict[int | str, _Place]) -> list[News]:
    contacts = list(letters.contacts_with_projects(round))
    if before is None:
        return [News("company-result", c.pk, str(c), {}) for c in {c.user_id: c for c in contacts}.values()]
    pairs = ((before.get(who, _NOWHERE).key, after.get(who, _NOWHERE).key) for who in before.keys() | after.keys())
    changed = {key for old, new in pairs if old != new for key in (old, new)}
    by_company: dict[int | None, list[str]] = defaultdict(list)
    by_person: dict[int, list[str]] = defaultdict(list)
    for company, key, name in round.projects.offered().order_by(by_name(), "pk").values_list("company", "key", "name"):
        if key in changed:
            by_company[company].append(name or key)
    for contact in contacts:
        by_person[contact.user_id] += by_company[contact.company_id]
    sentence = _("There are changes in who is placed at %(projects)s.")
    return [
        News(
            "company-change",
            contact.pk,
            str(contact),
            {"change": sentence % {"projects": get_text_list(names, _("and"))}},
        )
        for contact in {contact.user_id: contact for contact in contacts}.values()
        if (names := by_person[contact.user_id])
    ]
