"""Students answer the coordinator's questions, and so get their tags or their type."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation import permissions
from allocation.models import Question, Round, Student
from allocation.rule_kinds.questions import shown_labels
from allocation.services.base.audit import record, record_change
from allocation.services.base.editions import per_edition
from allocation.services.base.locking import lock_student


class Asked(NamedTuple):
    question: Question
    given: list[str]
    is_open: bool
    """Whether it still waits for their answer."""
    shown: list[str]
    """Those of its answers that companies see."""


@per_edition
def _questions_of(round: Round) -> tuple[list[Question], set[str]]:
    questions = list(round.questions.all())
    return questions, shown_labels(round) if questions else set()


def asked_of(student: Student) -> list[Asked]:
    questions, shown = _questions_of(student.round)
    return [
        Asked(
            question,
            question.answers_of(student),
            is_open=question.awaits(student),
            shown=[answer for answer in question.answers if answer in shown],
        )
        for question in questions
    ]


def could_open(student: Student, limits: Iterable[Sequence[str]]) -> bool:
    """Whether an answer that they have yet to give is named by one of these "Open only to"."""
    awaited = {answer for each in asked_of(student) if each.is_open for answer in each.question.answers}
    return any(not awaited.isdisjoint(open_to) for open_to in limits)


def unanswered(round: Round) -> dict[Student, list[Question]]:
    """The students for whom questions still wait, with those questions."""
    questions = list(round.questions.all())
    students = round.students.active().only("round", "ticket", "type", "tags", "answered_at") if questions else ()
    return {student: waiting for student in students if (waiting := [q for q in questions if q.awaits(student)])}


def may_answer(student: Student) -> bool:
    return permissions.student_may_rank(student)


@transaction.atomic
def save_answers(*, actor: User | None, student: Student, answers: Mapping[int, Collection[str]]) -> None:
    """`answers` are by the question's id. A question that is left out keeps its answer."""
    lock_student(student)
    if not may_answer(student):
        raise ValidationError(_("Ranking is not open to you now, so your answers were not changed."))
    questions, before = student.round.questions.in_bulk(), (student.type, set(student.tags))
    for pk, given in answers.items():
        if pk not in questions:
            raise ValidationError({"answers": _("The round has no question %d.") % pk})
        _answer(student, questions[pk], set(given))
    student.answered_at = timezone.now()
    student.save(update_fields=["type", "tags", "answered_at"])
    log = record if before == (student.type, set(student.tags)) else record_change
    log(student.round, actor, gettext_noop("Answered the questions"), student)


def _answer(student: Student, question: Question, given: set[str]) -> None:
    if unknown := given.difference(question.answers):
        cause = _("“%(answer)s” is no answer to “%(question)s”.")
        raise ValidationError({"answers": cause % {"answer": min(unknown)[:100], "question": question}})
    if not question.takes_several and len(given) != 1:
        raise ValidationError({"answers": _("Give one answer to “%s”.") % question})
    if question.kind == Question.Kind.TYPE:
        (student.type,) = given
    else:
        kept = [tag for tag in student.tags if tag in given or tag not in question.answers]
        student.tags = [*kept, *(answer for answer in question.answers if answer in given and answer not in kept)]
