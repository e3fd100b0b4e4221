"""The mail of a round. Each letter carries a link that signs its reader in, and replies go to a coordinator.

Send a letter in the transaction that causes it. That stores one small row for each reader and writes out the first
batch as mail. The scheduler writes out the rest, so that a letter to 80,000 students holds up nobody.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import TypeAlias

from django.db import transaction
from django.db.models import Exists, Max, OuterRef, Q, QuerySet
from django.urls import reverse

from accounts.links import create_links
from accounts.models import User
from accounts.services import INVITATION_LIFETIME
from allocation.letter_kinds import LETTER_KINDS
from allocation.models import Contact, Letter, Publication, Round, Student
from allocation.models.students import StudentQuerySet
from allocation.permissions import company_window, student_window
from allocation.services.base.bulk import insert_rows
from allocation.services.base.locking import share
from allocation.services.base.nouns import speaking_of
from allocation.services.mail.letter_texts import deadline_sentence, request_to_rank, texts_of, whom_to_contact
from outbox.models import Mail
from outbox.services import Message, mail_is_read, queue_mails, unsent_mail

Details: TypeAlias = Mapping[str, str]

BATCH = 200
_IDS_AT_ONCE = 900
_RECEIPT = "student-receipt"
_WAYS_IN = ("company-invitation", "company-ranking", "company-marking-request")


def reach(student: Student) -> bool:
    """Whether a page may promise them a letter."""
    return student.user_id is not None and mail_is_read()


def send(kind: str, reader: Student | Contact, *, sender: User | None = None, **details: str) -> None:
    """One letter, with a value for each of its kind's `details`. A student without an address gets none."""
    if reader.user_id is not None:
        round = reader.round if isinstance(reader, Student) else reader.company.round
        send_each(kind, round, [(reader.pk, details)], sender=sender)


def send_receipt(student: Student, *, sender: User | None, **details: str) -> None:
    """Receipts for lists come in a rush, so the scheduler writes them out together, ahead of any other letter."""
    send_soon(_RECEIPT, student, sender=sender, **details)


def send_soon(kind: str, student: Student, *, sender: User | None = None, **details: str) -> None:
    """Leaves all the writing to the scheduler, so that the request takes hardly longer than without a letter."""
    _check_details(kind, details)
    if student.user_id is not None:
        Letter.objects.create(round=student.round, kind=kind, student=student, sender=sender, details=details)


def send_to_all(
    kind: str,
    round: Round,
    readers: QuerySet[Student] | QuerySet[Contact],
    *,
    sender: User | None = None,
    **details: str,
) -> int:
    """The same letter to each person among `readers` who has an address. Returns how many they are."""
    people = dict(readers.exclude(user=None).order_by("pk").values_list("user", "pk"))
    return send_each(kind, round, ((pk, details) for pk in people.values()), sender=sender)


def send_each(
    kind: str,
    round: Round,
    readers: Iterable[tuple[int, Details]],
    *,
    sender: User | None = None,
    publication: Publication | None = None,
) -> int:
    """`readers` pairs the id of a student or a contact with their details. Students without an address are skipped."""
    rows = [
        (round.pk, kind, sender and sender.pk, publication and publication.pk, pk, dict(details))
        for pk, details in readers
    ]
    for row in rows:
        _check_details(kind, row[-1])
    if rows:
        reader = "student" if LETTER_KINDS[kind].is_for_students else "contact"
        with transaction.atomic():
            held = share(Round(pk=round.pk))
            last = held.letters.aggregate(last=Max("pk", default=0))["last"]
            insert_rows(Letter, ("round", "kind", "sender", "publication", reader, "details"), rows)
            _write_out(held, held.letters.filter(pk__gt=last))
    return len(rows)


def unsent(letters: QuerySet[Letter]) -> QuerySet[Letter]:
    return letters.filter(Q(mail=None) | Exists(unsent_mail().filter(pk=OuterRef("mail"))))


def hold_unsent(round: Round) -> None:
    """Keeps the worker from the round's mail until the transaction ends, so that what is unsent stays so."""
    list(unsent_mail().filter(topic=round.mail_topic).select_for_update().values_list("pk"))


def stop(letters: QuerySet[Letter]) -> None:
    """Deletes those that are unsent, with their mail. Call it with the round locked."""
    letters.filter(mail=None).delete()
    mails = list(unsent_mail().filter(pk__in=letters.values("mail")).select_for_update().values_list("pk", flat=True))
    for start in range(0, len(mails), _IDS_AT_ONCE):
        Mail.objects.filter(pk__in=mails[start : start + _IDS_AT_ONCE]).only("pk").delete()


def stop_each(round: Round, ids: Sequence[int]) -> None:
    for start in range(0, len(ids), _IDS_AT_ONCE):
        stop(round.letters.filter(pk__in=ids[start : start + _IDS_AT_ONCE]))


def _check_details(kind: str, details: Details) -> None:
    wanted = LETTER_KINDS[kind].details.keys()
    if not {*LETTER_KINDS[kind].required_details} <= details.keys() <= wanted:
        raise ValueError(f"A letter {kind} takes the details {sorted(wanted)}.")


def write_out_waiting_letters() -> None:
    """One batch for each round. Called again and again, it leaves the database to others in between."""
    for pk in set(Letter.objects.filter(mail=None).values_list("round", flat=True).distinct()):
        with suppress(Round.DoesNotExist), transaction.atomic():
            round = share(Round(pk=pk))
            _write_out(round, round.letters.filter(kind=_RECEIPT))
            _write_out(round, round.letters.exclude(kind=_RECEIPT))


def _write_out(round: Round, letters_due: QuerySet[Letter]) -> None:
    waiting = letters_due.filter(mail=None).select_for_update(of=["self"], skip_locked=True)
    batch = list(
        waiting.select_related("sender", "student__user", "contact__user", "contact__company").order_by("pk")[:BATCH]
    )
    if not batch:
        return
    letters = [(letter, letter.reader.user) for letter in batch if letter.reader.user]
    pages = {True: reverse("student-round", args=[round.pk]), False: reverse("company-round", args=[round.pk])}
    targets = [(user, pages[letter.student is not None]) for letter, user in letters]
    links = create_links(targets=targets, lifetime=INVITATION_LIFETIME)
    with speaking_of(round):
        texts, contact = texts_of(round), whom_to_contact(round)
    first_coordinator = round.coordinators.named().first()
    nameless = {letter.sender for letter in batch if letter.sender and not letter.sender.name}
    colleagues = dict(Contact.objects.filter(company__round=round, user__in=nameless).values_list("user", "name"))
    messages = []
    for (letter, user), link in zip(letters, links, strict=True):
        sender = letter.sender or (first_coordinator and first_coordinator.user)
        values = {
            "name": letter.reader.name or user.name or user.email,
            "round": round.name,
            "link": link,
            "deadline": _deadline(round, letter.reader),
            "contact": contact,
            "sender": colleagues.get(letter.sender_id or 0) or str(letter.sender or first_coordinator or ""),
        }
        blanks = dict.fromkeys(LETTER_KINDS[letter.kind].details, "")
        subject, body = texts[letter.kind].filled(values | blanks | letter.details)
        # Without a mail server students have personal links, and a contact needs the console only to get in.
        is_printed = letter.kind in _WAYS_IN
        reply_to = sender.email if sender else ""
        messages.append(Message(user.email, subject, body, reply_to, topic=round.mail_topic, is_printed=is_printed))
    for (letter, _user), mail in zip(letters, queue_mails(messages), strict=True):
        letter.mail = mail
    written = [letter for letter in batch if letter.mail]
    Letter.objects.bulk_create(written, update_conflicts=True, unique_fields=["pk"], update_fields=["mail"])
    Letter.objects.filter(pk__in=[letter.pk for letter in batch if not letter.mail]).delete()


def _deadline(round: Round, reader: Student | Contact) -> str:
    if isinstance(reader, Contact):
        return deadline_sentence(round, company_window(round, reader.company))
    reader.round = round
    window = student_window(reader)
    return "" if window.has_passed else deadline_sentence(round, window)


def ask_students_to_rank(sender: User | None, round: Round) -> None:
    """Writes to those who were invited before ranking opened."""
    invited = students_with_address(round).exclude(invited_at=None).filter(submitted_at=None)
    send_to_all("student-opening", round, invited.without_own_project(), sender=sender)


def ask_companies_to_rank(sender: User | None, round: Round) -> None:
    send_to_all("company-ranking", round, contacts_with_projects(round), sender=sender, request=request_to_rank(round))


def students_with_address(round: Round) -> StudentQuerySet:
    return round.students.active().exclude(user=None).select_related("user").order_by("pk")


def contacts_with_projects(round: Round) -> QuerySet[Contact]:
    companies = round.companies.supervising(round.projects.running())
    return Contact.objects.filter(company__in=companies).select_related("user").order_by("pk")
