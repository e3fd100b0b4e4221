"""Every kind of letter that a round sends, with its standard text. A new kind is one entry here."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise


class Placeholder(NamedTuple):
    meaning: StrOrPromise
    sample: StrOrPromise = ""
    is_optional: bool = False
    """Most readers' letters have no value for it, and an edited text may do without it."""


COMMON_PLACEHOLDERS = {
    "name": Placeholder(_("The reader's name, or their address if they have none"), "Ana Silva"),
    "round": Placeholder(_("The round's name")),
    "link": Placeholder(_("A link that signs the reader in")),
    "deadline": Placeholder(_("A sentence that gives the reader's own deadline, if they have one")),
    "contact": Placeholder(_("Whom to contact")),
    "sender": Placeholder(_("The coordinator who sends it")),
}


class LetterKind(NamedTuple):
    """A name that starts with `student-` goes to students, and any other to company contacts.

    `news` is what stands between the greeting and the link. `details` are placeholders whose values the sending code
    gives. An edited text has to keep the link, and those that are not optional.
    """

    name: str
    title: StrOrPromise
    when: StrOrPromise
    subject: StrOrPromise
    news: StrOrPromise
    details: Mapping[str, Placeholder] = MappingProxyType({})

    @property
    def is_for_students(self) -> bool:
        return self.name.startswith("student-")

    @property
    def is_of_second_rounds(self) -> bool:
        return "-second-round" in self.name

    @property
    def required_details(self) -> list[str]:
        return [name for name, placeholder in self.details.items() if not placeholder.is_optional]

    @property
    def body(self) -> str:
        link_note = _(
            "The link signs you in, so please keep it to yourself. If it has run out, it offers you a new one."
        )
        return "\n\n".join(map(str, (_("Dear {name},"), self.news, "{link}", link_note, "{sender}")))

    @property
    def placeholders(self) -> dict[str, Placeholder]:
        return {**self.details, **COMMON_PLACEHOLDERS}


_PROJECT = Placeholder(_("The project's name"), _("Forecasting demand"))
_REPLY = Placeholder(_("A sentence that asks them to accept or decline, if you ask for replies"), is_optional=True)
_STAGE = Placeholder(_("Which round it is"), _("the second round"))
_REQUEST = Placeholder(
    _("A sentence that asks them to rank, and says so if marks decide otherwise"),
    _("Please sort them into tiers:"),
    is_optional=True,
)

_KINDS = (
    LetterKind(
        "student-invitation",
        _("Invitation"),
        _("When you invite a student while ranking is not open."),
        _("You take part in {round}"),
        _(
            "You take part in {round}. On this page you rank the projects while ranking is open, and later see your "
            "place:"
        ),
    ),
    LetterKind(
        "student-opening",
        _("Ranking is open"),
        _("When ranking opens, or when you invite a student while it is open."),
        _("{round}: rank your projects"),
        _("You take part in {round}. {deadline}\n\nRead the projects and rank those that you would like:"),
    ),
    LetterKind(
        "student-reminder",
        _("Reminder"),
        _("Before the deadline, to students without a list."),
        _("{round}: we do not have your list yet"),
        _("You have not submitted a list for {round} yet. {deadline}\n\nRank the projects here:"),
    ),
    LetterKind(
        "student-questions",
        _("Reminder of the questions"),
        _("Before the deadline, to students who have a list but have not answered your questions."),
        _("{round}: please answer the questions about you"),
        _(
            "We have your list for {round}, but not yet your answers to the questions about you. They help to put "
            "teams together. {deadline}\n\nAnswer them here:"
        ),
    ),
    LetterKind(
        "student-receipt",
        _("Receipt"),
        _("Each time that a student's list is submitted."),
        _("{round}: we have your list"),
        _(
            "We received your list for {round} on {submitted}:\n\n{list}\n\nSee it here, or change it while ranking "
            "is open. {deadline}"
        ),
        {
            "list": Placeholder(_("The list, one rank on each line"), _("1. Forecasting demand\n2. Routing vans")),
            "submitted": Placeholder(_("When it was submitted"), _("(the day and time)")),
        },
    ),
    LetterKind(
        "student-extension",
        _("Extension"),
        _("When you give a student more time."),
        _("{round}: you have more time"),
        _("You have been given more time for your list in {round}. {deadline}\n\nRank the projects here:"),
    ),
    LetterKind(
        "student-ask-again",
        _("A project is withdrawn"),
        _("When you withdraw a project, to the students who listed it."),
        _("{round}: please look at your list again"),
        _(
            "{project}, which is on your list for {round}, has been withdrawn. The rest of your list still counts, "
            "but you may want to choose another project. {deadline}\n\nChange your list here:"
        ),
        {"project": _PROJECT},
    ),
    LetterKind(
        "student-own-project",
        _("Their own project"),
        _("When a student's own project is accepted, approved, declined or ended."),
        _("{round}: news of your own project"),
        _("This is about your own project for {round}, “{project}”.\n\n{news}\n\nSee where you stand:"),
        {"project": _PROJECT, "news": Placeholder(_("What has happened"), _("Dr Oak has accepted it."))},
    ),
    LetterKind(
        "student-group-invitation",
        _("Invitation to a group"),
        _("When a student invites another to their group."),
        _("{round}: {inviter} invites you to a group"),
        _(
            "{inviter} invites you to apply together in {round}. Nothing changes unless you accept. {deadline}\n\n"
            "Read what it means, and accept or decline:"
        ),
        {"inviter": Placeholder(_("Who invites them"), "Bo Chen")},
    ),
    LetterKind(
        "student-group",
        _("Their group"),
        _("When someone joins or leaves a student's group."),
        _("{round}: your group has changed"),
        _("{news}\n\nSee where you stand in {round}:"),
        {"news": Placeholder(_("Who is in it now, and its list"), _("You now apply as a group with Bo Chen."))},
    ),
    LetterKind(
        "student-list-removed",
        _("A list is removed"),
        _("When you remove a list that a student has a receipt for."),
        _("{round}: your list has been removed"),
        _(
            "Your list for {round} has been removed, so your receipt no longer counts. You are still in the round. If "
            "that is a mistake, please contact {contact}.\n\nThe round's page:"
        ),
    ),
    LetterKind(
        "student-list-gone",
        _("A whole list is withdrawn"),
        _("When you withdraw the last project on a student's list, until the allocation is published."),
        _("{round}: no project on your list is left"),
        _(
            "{project} has been withdrawn from {round}, and no other project on your list is on offer. {next_step} "
            "{deadline}\n\nThe round's page:"
        ),
        {"project": _PROJECT, "next_step": Placeholder(_("What they can do"), _("Please make a new list."))},
    ),
    LetterKind(
        "student-project-back",
        _("A project is back"),
        _("When you bring a project back, to the students who were told that it was withdrawn."),
        _("{round}: {project} is back"),
        _("We wrote that {project} was withdrawn from {round}. It is on offer again.\n\nSee where you stand:"),
        {"project": _PROJECT},
    ),
    LetterKind(
        "student-withdrawn",
        _("Withdrawal"),
        _("When a student is withdrawn from the round."),
        _("{round}: you have been withdrawn"),
        _("You no longer take part in {round}. If that is a mistake, please contact {contact}.\n\nThe round's page:"),
    ),
    LetterKind(
        "student-reinstated",
        _("Taking part again"),
        _("When you bring back a student who was told of their withdrawal."),
        _("{round}: you take part again"),
        _("You take part in {round} again.\n\nSee where you stand:"),
    ),
    LetterKind(
        "student-placed",
        _("Result: placed"),
        _("When you publish, to students with a place."),
        _("{round}: the allocation is published"),
        _(
            "The allocation for {round} is published. Your project is {project}. {reply} "
            "See your team and your contact:"
        ),
        {"project": _PROJECT, "reply": _REPLY},
    ),
    LetterKind(
        "student-unplaced",
        _("Result: no place"),
        _("When you publish, to students without a place."),
        _("{round}: the allocation is published"),
        _(
            "The allocation for {round} is published. Unfortunately it has no place for you. {cause}\n\n"
            "Please contact {contact} to talk about what comes next.\n\nThe round's page:"
        ),
        {
            "cause": Placeholder(
                _("A sentence for those who submitted no list, or only saved a draft"), is_optional=True
            )
        },
    ),
    LetterKind(
        "student-change",
        _("Result: changed"),
        _("When you publish again, to students whose place has changed."),
        _("{round}: your place has changed"),
        _(
            "The allocation for {round} has changed. {change} {reply} "
            "If you have questions, please contact {contact}.\n\nThe round's page:"
        ),
        {
            "change": Placeholder(_("What has changed for them"), _("Your project is now Routing vans.")),
            "reply": _REPLY,
        },
    ),
    LetterKind(
        "student-stranded",
        _("Result: project withdrawn"),
        _("In place of the result, to a student whose project is withdrawn before their letter goes out."),
        _("{round}: the allocation is published"),
        _(
            "The allocation for {round} is published. It had a place for you at {project}, but that project has been "
            "withdrawn. Please contact {contact} to talk about what comes next.\n\nThe round's page:"
        ),
        {"project": _PROJECT},
    ),
    LetterKind(
        "student-retracted",
        _("Result: taken back"),
        _("When you withdraw the allocation, to the students who have been told of it."),
        _("{round}: the allocation is withdrawn"),
        _(
            "The allocation for {round} has been withdrawn, so what we wrote to you about your place no longer holds. "
            "You will get a mail when it is published again.\n\nThe round's page:"
        ),
    ),
    LetterKind(
        "student-accepted",
        _("Place accepted"),
        _("When a student accepts their place."),
        _("{round}: you accepted your place"),
        _("You accepted your place in {project}. See your team and your contact:"),
        {"project": _PROJECT},
    ),
    LetterKind(
        "student-declined",
        _("Place declined"),
        _("When a student declines their place."),
        _("{round}: you declined your place"),
        _(
            "You declined your place in {project}. If that was a mistake, please contact {contact} at once.\n\nThe "
            "round's page:"
        ),
        {"project": _PROJECT},
    ),
    LetterKind(
        "student-reopened",
        _("Decline undone"),
        _("When you let a student answer again whose place has gone since they declined it."),
        _("{round}: your decline no longer counts"),
        _(
            "Your decline in {round} no longer counts. You have no place at present, and will get a mail when the "
            "allocation is next published.\n\nThe round's page:"
        ),
    ),
    LetterKind(
        "student-second-round",
        _("Second round: invitation"),
        _("When you open a second round, to students without a place."),
        _("{round}: rank the projects that are still free"),
        _(
            "You have no place in {round} at present, so you are invited to {stage}. It needs a new list: an earlier "
            "one does not count there. {deadline}\n\nRank the projects that are still free:"
        ),
        {"stage": _STAGE},
    ),
    LetterKind(
        "student-second-round-reminder",
        _("Second round: reminder"),
        _("Before its deadline, to its students without a new list."),
        _("{round}: we do not have your new list yet"),
        _("We have no list from you for {stage} of {round} yet. {deadline}\n\nRank the projects that are still free:"),
        {"stage": _STAGE},
    ),
    LetterKind(
        "student-second-round-unplaced",
        _("Second round: no place"),
        _("When you publish its result, to students whose new list gave them no place."),
        _("{round}: the result of {stage}"),
        _(
            "Unfortunately {stage} of {round} has no place for you at a project of your new list.\n\n"
            "Please contact {contact} to talk about what comes next.\n\nThe round's page:"
        ),
        {"stage": _STAGE},
    ),
    LetterKind(
        "student-second-round-cancelled",
        _("Second round: cancelled"),
        _("When you cancel it, to the students who know of it."),
        _("{round}: {stage} is cancelled"),
        _(
            "We have cancelled {stage} of {round}, so a list for it does not count. Please contact {contact} to talk "
            "about what comes next.\n\nThe round's page:"
        ),
        {"stage": _STAGE},
    ),
    LetterKind(
        "company-second-round",
        _("Second round: new applicants"),
        _("When its students have ranked, to companies with new applicants, if you gave companies a deadline."),
        _("{round}: you have new applicants"),
        _(
            "Students have applied to you in {stage} of {round}. Those who have a place with you keep it. You may rank "
            "the new applicants. {deadline}\n\nYour projects:"
        ),
        {"stage": _STAGE},
    ),
    LetterKind(
        "company-second-round-cancelled",
        _("Second round: cancelled"),
        _("When you cancel it, to the contacts who were asked to rank."),
        _("{round}: {stage} is cancelled"),
        _("We have cancelled {stage} of {round}, so there are no new applicants to rank.\n\nYour projects:"),
        {"stage": _STAGE},
    ),
    LetterKind(
        "company-invitation",
        _("Invitation"),
        _("When you invite a contact."),
        _("{round}: your projects"),
        _(
            "You are the contact for projects in {round}. This page shows your projects, what we need from you, and "
            "in the end your teams:"
        ),
    ),
    LetterKind(
        "company-approved",
        _("Proposal approved"),
        _("When you approve a project, or a change, that a company proposed."),
        _("{round}: {project} is approved"),
        _("Thank you for your proposal. {project} is now part of {round} as you wrote it.\n\nYour projects:"),
        {"project": _PROJECT},
    ),
    LetterKind(
        "company-returned",
        _("Proposal sent back"),
        _("When you send a proposal back."),
        _("{round}: about your proposal {project}"),
        _("Thank you for proposing {project}. We cannot approve it as it is:\n\n{note}\n\nChange or withdraw it here:"),
        {"project": _PROJECT, "note": Placeholder(_("Your note"), _("Please say what the team will deliver."))},
    ),
    LetterKind(
        "company-receipt",
        _("Receipt"),
        _("Each time that a contact saves a changed ranking."),
        _("{round}: we have your ranking"),
        _(
            "We received your ranking for {project} on {submitted}.\n\nSee it here, or change it while ranking is "
            "open. {deadline}"
        ),
        {"project": _PROJECT, "submitted": Placeholder(_("When it was saved"), _("(the day and time)"))},
    ),
    LetterKind(
        "company-ranking",
        _("Ranking is open"),
        _("When companies can start to rank."),
        _("{round}: rank your applicants"),
        _("You can now rank your applicants in {round}. {deadline}\n\n{request}"),
        {"request": _REQUEST},
    ),
    LetterKind(
        "company-reminder",
        _("Reminder"),
        _("Before the deadline, to companies with applicants whom they have not ranked."),
        _("{round}: we do not have your ranking yet"),
        _("You have not ranked the applicants of all your projects in {round} yet. {deadline}\n\n{request}"),
        {"request": _REQUEST},
    ),
    LetterKind(
        "company-extension",
        _("Extension"),
        _("When you give a company more time."),
        _("{round}: you have more time"),
        _(
            "You have been given more time to rank your applicants in {round}. {deadline}\n\nPlease sort them into "
            "tiers:"
        ),
    ),
    LetterKind(
        "company-own-project",
        _("A student's own project"),
        _("When a student proposes their own project to them, and when it is approved or falls through."),
        _("{round}: a student's own project"),
        _("{news}\n\nYour page for {round}:"),
        {"news": Placeholder(_("What has happened"), _("Ana Silva asks you to supervise their own project."))},
    ),
    LetterKind(
        "company-withdrawn",
        _("A project is withdrawn"),
        _("When you withdraw one of its projects."),
        _("{round}: {project} is withdrawn"),
        _(
            "{project} has been withdrawn from {round}. If that is a mistake, please contact {contact}.\n\nYour "
            "projects:"
        ),
        {"project": _PROJECT},
    ),
    LetterKind(
        "company-project-back",
        _("A project is back"),
        _("When you bring a project back, to the contacts who were told that it was withdrawn."),
        _("{round}: {project} is back"),
        _("We wrote that {project} was withdrawn from {round}. It is on offer again.\n\nYour projects:"),
        {"project": _PROJECT},
    ),
    LetterKind(
        "company-result",
        _("Result"),
        _("When you publish."),
        _("{round}: the allocation is published"),
        _("The allocation for {round} is published. See who is in your teams:"),
    ),
    LetterKind(
        "company-change",
        _("Result: changed"),
        _("When you publish again, to companies whose teams have changed."),
        _("{round}: your teams have changed"),
        _("The allocation for {round} has changed. {change}\n\nSee who is in your teams now:"),
        {"change": Placeholder(_("What has changed for them"), _("The team of Routing vans has changed."))},
    ),
    LetterKind(
        "company-retracted",
        _("Result: taken back"),
        _("When you withdraw the allocation, to the contacts who have been told of it."),
        _("{round}: the allocation is withdrawn"),
        _(
            "The allocation for {round} has been withdrawn, so your teams may still change. You will get a mail when "
            "it is published again.\n\nYour projects:"
        ),
    ),
    LetterKind(
        "company-marking-request",
        _("Second marking: expertise and conflicts"),
        _("When you ask the markers for them."),
        _("{round}: your expertise for second marking"),
        _(
            "You may be given students to mark in {round}. Under “Second marking”, please say what you know, which "
            "projects you would like, and whom you must not mark:"
        ),
    ),
    LetterKind(
        "company-marking",
        _("Second markers"),
        _("When you release the markers, to markers and supervisors."),
        _("{round}: second markers"),
        _("These second markers of {round} concern you:\n\n{markers}\n\nSee them here:"),
        {"markers": Placeholder(_("Whom they mark, and who marks their students"), _("- You mark Bo Chen (Kilns)."))},
    ),
    LetterKind(
        "company-marking-change",
        _("Second markers: changed"),
        _("When you release the markers again, to those for whom something has changed."),
        _("{round}: second markers have changed"),
        _("Some second markers of {round} have changed:\n\n{markers}\n\nThe rest stands. See them all here:"),
        {"markers": Placeholder(_("What has changed for them"), _("- You no longer mark Bo Chen."))},
    ),
)

LETTER_KINDS = {kind.name: kind for kind in _KINDS}
