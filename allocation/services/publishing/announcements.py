"""Who is told what when a run is published or withdrawn: whoever would otherwise believe something that is not so."""

from collections import defaultdict
from collections.abc import Collection
from functools import cache, cached_property
from typing import NamedTuple

from django.utils import timezone
from django.utils.text import get_text_list
from django.utils.translation import gettext as _

from accounts.models import User
from allocation.collation import by_name
from allocation.models import Placement, Publication, Round, Run, Team
from allocation.services.base.features import features_of
from allocation.services.mail import letters
from allocation.services.publishing.missing_lists import why_no_place, without_lists
from allocation.services.publishing.told import Knowledge, Place, Teams, known_to_contacts, known_to_students
from allocation.services.roster.supervisors import supervisors_in_letters, with_supervisors
from allocation.services.runs.aftermath import Fate, declines_in, with_fates
from matchround.facts import set_apart, team_name

_NOWHERE = Place()
_STILL_UNPLACED = "student-second-round-unplaced"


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
        if self.kind == "student-stranded":
            return _("%(project)s is withdrawn") % self.details
        standard = _("No place") if self.is_for_student else _("Their teams")
        return self.details.get("change") or self.details.get("project") or standard


class Announcement:
    """The letters that would bring everyone up to date with a run. An unsent one that is still true just goes out."""

    def __init__(self, run: Run) -> None:
        self.run, self.round = run, run.round
        self.news: list[News] = []
        self._overtaken: list[int] = []
        # After a withdrawal, people's pages promise them a letter whatever they were told before.
        self._in_force = self.round.runs.filter(publications__isnull=False, publications__ended_at=None).first()
        self._write_to_students()
        self._write_to_contacts()

    def _write_to_students(self) -> None:
        round, places, students = self.round, _places(self.run), self.round.students.active()
        known, declined, names = known_to_students(round), _declined(round), _names(round)
        supervisors = supervisors_in_letters(round)
        passed_on = _places(self._in_force) if self._in_force and students.filter(user=None).exists() else {}
        late = students.filter(entered_late=True, extended_until__gt=timezone.now())
        still_ranking = set(late.values_list("pk", flat=True))
        listless = dict(without_lists(self.run.placements.filter(team=None)).values_list("student", "has_draft"))
        second = self.run.second_round
        hopeful = set() if not second or second.ended_at else set(second.choices.values_list("student", flat=True))
        for pk, name, key, user in students.order_by(by_name(), "pk").values_list("pk", "name", "key", "user"):
            own = known[pk] if user else Knowledge(passed_on.get(pk), passed_on.get(pk))
            old, soon = (self._still_believed(place, declined[pk]) for place in (own.now, own.soon))
            new = places.get(pk, _NOWHERE)
            if pk in hopeful and new == _NOWHERE:
                # Their place may be as it was, but they have asked for one and wait for the answer.
                self._overtaken += own.unsent
                self.news.append(News(_STILL_UNPLACED, pk, name or key, {"stage": str(second)}, user is not None))
                continue
            if soon == new and self._in_force:
                continue
            self._overtaken += own.unsent
            is_premature = old is None and new == _NOWHERE and pk in still_ranking
            if old != new and not is_premature:
                kind, details = _letter(old, new, names, supervisors)
                if kind == "student-unplaced" and pk in listless:
                    details = {"cause": why_no_place(has_draft=listless[pk])}
                elif (
                    new.key and not new.is_withdrawn and (old is None or old.key != new.key) and self._asks_for_replies
                ):
                    details["reply"] = _("Please accept or decline the place.")
                self.news.append(News(kind, pk, name or key, details, user is not None))

    @cached_property
    def _asks_for_replies(self) -> bool:
        return features_of(self.round).replies

    def _still_believed(self, told: Place | None, declined: Collection[str]) -> Place | None:
        """Who declines a place knows that they have none."""
        if told and told.key in declined:
            return _NOWHERE
        return told if self._in_force else None

    def _write_to_contacts(self) -> None:
        known, after, members = known_to_contacts(self.round), _members(self.run.pk), cache(_members)
        offers = defaultdict(list)
        for project in self.round.projects.running().with_supervisors().order_by(by_name(), "pk"):
            for company in project.supervisors:
                offers[company.pk].append((project.key, str(project)))
        contacts = list(letters.contacts_with_projects(self.round))
        projects: dict[int, list[tuple[str, str]]] = defaultdict(list)
        for contact in contacts:
            projects[contact.user_id] += [
                each for each in offers[contact.company_id] if each not in projects[contact.user_id]
            ]

        def changed(told: Teams | None, user: int) -> list[str] | None:
            if told is None or told.is_outdated or not self._in_force:
                return None
            return [name for key, name in projects[user] if members(told.run).get(key) != after.get(key)]

        for user, contact in {contact.user_id: contact for contact in contacts}.items():
            if changed(known[user].soon, user) == []:
                continue
            self._overtaken += known[user].unsent
            if (names := changed(known[user].now, user)) is None:
                self.news.append(News("company-result", contact.pk, str(contact), {}))
            elif names:
                sentence = _("There are changes in who is placed at %(projects)s.")
                change = sentence % {"projects": get_text_list([*set_apart(names)], _("and"))}
                self.news.append(News("company-change", contact.pk, str(contact), {"change": change}))

    def send(self, publication: Publication, sender: User | None) -> None:
        letters.stop_each(self.round, self._overtaken)
        by_kind = defaultdict(list)
        for each in self.news:
            if each.has_address:
                by_kind[each.kind].append((each.reader, each.details))
        for kind, readers in by_kind.items():
            letters.send_each(kind, self.round, readers, sender=sender, publication=publication)


def retract(publication: Publication, sender: User) -> None:
    """Stops what is still unsent, and writes to those for whom that comes too late."""
    round = publication.round
    letters.stop(round.letters.exclude(publication=None))
    declined, active = _declined(round), set(round.students.active().values_list("pk", flat=True))
    told = {pk: own.now for pk, own in known_to_students(round).items() if own.now and pk in active}
    students = [pk for pk, place in told.items() if place.key not in declined[pk]]
    known, hosts = known_to_contacts(round), letters.contacts_with_projects(round).values_list("user", "pk")
    contacts = {user: pk for user, pk in hosts if known[user].now}
    for kind, readers in (("student-retracted", students), ("company-retracted", contacts.values())):
        letters.send_each(kind, round, ((pk, {}) for pk in readers), sender=sender, publication=publication)


def _places(run: Run) -> dict[int, Place]:
    rows = with_fates(run.placements.all()).values_list("student", "team__key", "team_number", "fate")
    return {
        pk: _NOWHERE if fate == Fate.DECLINED else Place(key, fate == Fate.STRANDED, team)
        for pk, key, team, fate in rows
    }


def _members(run: int) -> dict[str, set[tuple[str, int | None]]]:
    members = defaultdict(set)
    placed = Placement.objects.filter(run=run).exclude(team=None)
    for key, ticket, number in placed.values_list("team__key", "ticket", "team_number"):
        members[key].add((ticket, number))
    return members


def _declined(round: Round) -> dict[int, set[str]]:
    declined = defaultdict(set)
    for student, key in declines_in(round).values_list("student", "project__key"):
        declined[student].add(key)
    return declined


def _names(round: Round) -> dict[str | None, str]:
    """By key, as pages show them. A removed project has only the name that runs kept."""
    removed = Team.objects.filter(run__round=round, project=None).order_by("pk").values_list("key", "name")
    return {key: name or key for key, name in (*removed, *round.projects.values_list("key", "name"))}


def _letter(
    old: Place | None, new: Place, names: dict[str | None, str], supervisors: dict[str | None, str]
) -> tuple[str, dict[str, str]]:
    if new.is_withdrawn:
        return "student-stranded", {"project": names[new.key]}
    title = with_supervisors(team_name(names.get(new.key, ""), new.team), supervisors.get(new.key))
    if old is None or (old.key == new.key and (old.team == new.team or old.is_withdrawn)):
        return ("student-placed", {"project": title}) if new.key else ("student-unplaced", {})
    if new.key is None:
        change = _("Unfortunately you no longer have a place at %(old)s, or any other.")
    elif old.key is None:
        change = _("You now have a place at %(new)s.")
    elif old.key == new.key:
        change = _("Your team is now %(new)s, and no longer %(old)s.")
    else:
        change = _("Your project is now %(new)s, and no longer %(old)s.")
    return "student-change", {"change": change % {"old": team_name(names.get(old.key, ""), old.team), "new": title}}
