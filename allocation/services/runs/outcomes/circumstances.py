"""What a round knows of a reason and its market does not. Stored reasons and explanations both take it from here.

A market has one word for a project that refused a student, one that they declined and one not open to them. It also has
one for a student who began a list and one who never came.
"""

from functools import cached_property
from itertools import chain
from typing import NamedTuple

from django.utils.translation import gettext as _

from allocation.models import Assessment, Draft, Run
from allocation.models.projects import admits
from allocation.services.roster import eligibility
from allocation.services.roster.groups.members import groups_in, names_of, scored_by_mean
from allocation.services.runs.aftermath import declines_in
from allocation.tickets import mention
from matchround import Explanation, Market, Reason, Student, Unplaced
from matchround.rules import Rule

_MOST_NAMED = 3
_COMPARING_SCORES = ("outscored", "bonus", "tie", "lottery", "cutoff", "queue", "turn")


class _Words(NamedTuple):
    text: str
    to_student: str


class Circumstances:
    """Of a run's students, who are the market's. With `ticket`, only that student's are read."""

    def __init__(self, run: Run, market: Market, ticket: str | None = None) -> None:
        self._round, self._second, self._market = run.round, run.second_round, market
        self._whose = {} if ticket is None else {"student__ticket": ticket}

    def reason(self, student: Student, why: Unplaced) -> str:
        """Why the student has no place."""
        if student.leftover or not student.choices:
            if student.id not in self._drafters:
                return why.message
            is_all = why.reason == "short-list" and not student.leftover
            return _only_a_draft().text if is_all else f"{why.message} {_only_a_draft().text}"
        if student.id not in self._shut_out or student.id in self._market.fixed or why.reason == "by-hand":
            return why.message
        listed = (key for key in chain.from_iterable(student.choices) if key in self._shut_out[student.id])
        causes = [f"{self._names[key]}: {words.text}" for key in listed if (words := self._not_refused(student, key))]
        opening = _("No project on their list is open to them.") if causes and why.reason == "refused" else why.message
        return " ".join([opening, *causes[:_MOST_NAMED]])

    def explanation(self, student: Student, explanation: Explanation) -> Explanation:
        def corrected(reason: Reason) -> Reason:
            words = self._not_refused(student, reason.project) if reason.kind == "refused" else None
            if words:
                return reason._replace(text=words.text, to_student=words.to_student)
            if student.id not in self._groups:
                return reason
            reason = reason._replace(to_student=self._to_member(student, reason))
            text = self._out_of_reach(student, reason)
            return reason._replace(text=text, rules={}) if text else reason

        if self._round.projects.private().filter(key=explanation.place or "").exists():
            own = _Words(_("This is their own project."), _("This is the project that you proposed yourself."))
            return explanation._replace(text=own.text, to_student=own.to_student, reasons=())
        if (student.leftover or not student.choices) and student.id in self._drafters:
            draft = _only_a_draft()
            text, to_student = f"{explanation.text} {draft.text}", f"{explanation.to_student} {draft.to_student}"
            explanation = explanation._replace(text=text, to_student=to_student)
        return explanation._replace(reasons=tuple(map(corrected, explanation.reasons)))

    def _out_of_reach(self, student: Student, reason: Reason) -> str:
        """For the coordinator, where no score and no other rule could have brought the group there."""
        group, project = self._groups[student.id], next(p for p in self._market.projects if p.id == reason.project)
        words = {"project": self._names[project.id], "size": len(group), "most": project.upper}
        if reason.kind in ("refused", "moved"):
            return ""
        if 0 < project.upper < len(group):
            return _("%(project)s takes at most %(most)d, which is too few for their group of %(size)d.") % words
        if shut_out := [mention(member) for member in group if member in project.refuses]:
            return _("%(project)s was not open to %(who)s, of their group.") % (words | {"who": names_of(shut_out)})
        return ""

    def _to_member(self, student: Student, reason: Reason) -> str:
        """A member is told of their group, but nothing of a partner, nor how the mean of their marks compares."""
        group, project = self._groups[student.id], next(p for p in self._market.projects if p.id == reason.project)
        words = {"project": self._names[project.id], "size": len(group)}
        if reason.kind in ("refused", "moved"):
            return reason.to_student
        if 0 < project.upper < len(group):
            return _("%(project)s is too small for your group of %(size)d.") % words
        if not project.refuses.isdisjoint(group):
            return _("%(project)s was not open to your group as a whole.") % words
        is_by_mean = student.id in scored_by_mean(self._market, self._round)
        if is_by_mean and (reason.kind in _COMPARING_SCORES or reason.envied):
            return (
                _(
                    "Your group did not get %(project)s. Saying more could give away a member's mark. "
                    "The coordinator can see the full reason."
                )
                % words
            )
        own_rule = str(Rule("together", str(self._market.together.index(group))))
        if set(reason.rules) == {own_rule}:
            return _("You could go to %(project)s only with your whole group, which was not placed there.") % words
        return reason.to_student

    @cached_property
    def _groups(self) -> dict[str, tuple[str, ...]]:
        return groups_in(self._market, self._round)

    def _not_refused(self, student: Student, key: str) -> _Words | None:
        """None only where a refusal is on record: nobody is told of one that was never made."""
        if (student.id, key) in self._declines:
            return _Words(_("They declined a place there."), _("You declined a place there."))
        if not admits(open_to := self._open_to.get(key, ()), student.type or "", student.tags):
            limit = f"{eligibility.describe(open_to)}."
            return _Words(limit, limit)
        if (student.id, key) in self._refusals:
            return None
        return _Words(_("It was not open to them."), _("It was not open to you."))

    @cached_property
    def _shut_out(self) -> dict[str, set[str]]:
        """The projects that the market closes to each student."""
        projects: dict[str, set[str]] = {}
        for project in self._market.projects:
            for ticket in project.refuses:
                projects.setdefault(ticket, set()).add(project.id)
        return projects

    @cached_property
    def _names(self) -> dict[str, str]:
        return {project.id: project.name or project.id for project in self._market.projects}

    @cached_property
    def _drafters(self) -> set[str]:
        """Those who never submitted anything. A second round has drafts of its own, and says so itself."""
        if self._second:
            return set()
        drafts = Draft.objects.filter(student__round=self._round, student__submitted_at=None, **self._whose)
        return set(drafts.values_list("student__ticket", flat=True))

    @cached_property
    def _declines(self) -> set[tuple[str, str]]:
        return set(declines_in(self._round).filter(**self._whose).values_list("student__ticket", "project__key"))

    @cached_property
    def _refusals(self) -> set[tuple[str, str]]:
        refusals = Assessment.objects.filter(project__round=self._round, refused=True, **self._whose)
        later = self._second.assessments.filter(refused=True, **self._whose) if self._second else refusals.none()
        return {pair for rows in (refusals, later) for pair in rows.values_list("student__ticket", "project__key")}

    @cached_property
    def _open_to(self) -> dict[str, list[str]]:
        return dict(self._round.projects.values_list("key", "open_to"))


def _only_a_draft() -> _Words:
    return _Words(_("They saved a draft, but never submitted it."), _("You saved a draft, but never submitted it."))
