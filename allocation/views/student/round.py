from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from allocation import permissions
from allocation.collation import by_name
from allocation.forms.roster.profiles import DeclineForm
from allocation.models import (
    Contact,
    Coordinator,
    Draft,
    Entrant,
    OwnProject,
    Phase,
    Placement,
    Project,
    Reply,
    Round,
    Run,
    Student,
    Team,
)
from allocation.permissions import student_may_withdraw
from allocation.services.base.editions import per_edition
from allocation.services.base.features import features_of
from allocation.services.mail import letters
from allocation.services.mail.letter_texts import whom_to_contact
from allocation.services.publishing import publications, replies
from allocation.services.publishing.missing_lists import why_no_place, without_lists
from allocation.services.ranking import questions, rankings
from allocation.services.ranking.catalogue import companies_offering
from allocation.services.roster import eligibility, own_projects, profiles
from allocation.services.roster.groups.members import names_of
from allocation.services.roster.withdrawals import withdraw_student
from allocation.services.runs.aftermath import Fate, declines_in, with_fates
from allocation.views.base.access import SignedInRequest, actor_of, own_page, student_view
from allocation.views.base.paging import page_of
from allocation.views.base.submission import attempt, bind, done, submit
from allocation.views.student.group import group_context, names_shown
from matchround.facts import team_name

_NEED_AN_ACCOUNT = ("may_propose", "may_take_back", "may_form_groups", "may_leave_group", "group_offers")


def own_standing(request: SignedInRequest, student: Student) -> HttpResponse:
    return standing_page(request, student, rank_url=own_page(request, "rank"))


standing = student_view.get(own_standing)


def standing_page(request: SignedInRequest, student: Student, *, rank_url: str, preview: bool = False) -> HttpResponse:
    """Where the student stands: their list, and their place once it is published."""
    round = student.round
    run = publications.published_run(round) if round.phase == Phase.PUBLISHED else None
    features, lists = features_of(round), rankings.list_for(actor_of(request), student)
    context: dict[str, Any] = {
        "student": student,
        "preview": preview,
        "rank_url": rank_url,
        "features": features,
        "ranking": rankings.list_as_given(student) if student.submitted_at or lists.submitted else [],
        "has_choices": bool(lists.submitted),
        "closed_to_them": [entry.project for entry in lists.submitted if eligibility.obstacle(entry.project, student)],
        "has_companies": bool(companies_offering(round, None)),
        "has_draft": lists.draft is not None,
        "is_asked_again": rankings.is_asked_again(student),
        "window": permissions.student_window(student),
        "may_browse": permissions.students_may_browse(round),
        "gets_mail": letters.reach(student),
        "is_published": run is not None,
        "declines": _declines(student),
        "why_no_place": why_no_place(has_draft=lists.draft is not None),
        "coordinators": [] if round.help_contact else _coordinators(round),
    }
    asked = questions.asked_of(student)
    context |= {"asked": asked, "has_open_questions": any(each.is_open for each in asked)}
    context |= _own_project(student) | group_context(student, [entry.project for entry in lists.submitted])
    if request.role == "link":
        context |= dict.fromkeys(_NEED_AN_ACCOUNT, ())
        context["partner_names"] = names_of(names_shown(request, context.get("partners", ())))
    else:
        context |= {
            "may_withdraw": permissions.student_may_withdraw(student),
            "may_change_profile": profiles.may_change(student),
            "has_about": features.profiles and not preview and bool(profiles.about(student)),
            "has_cv": features.cvs and not preview and profiles.cv_of(student) is not None,
        }
    context |= _outcome(request, student, run) if run else {}
    return render(request, "allocation/student/standing.html", context)


def _outcome(request: SignedInRequest, student: Student, run: Run) -> dict[str, Any]:
    placements = student.placements.filter(run=run)
    placement = with_fates(placements).select_related("team__project__company").first()
    team = placement.team if placement and placement.fate != Fate.DECLINED else None
    context = {
        "left_out": set(run.omissions.filter(ticket=student.ticket).values_list("key", flat=True)),
        "had_no_list": without_lists(placements).exists(),
    }
    return (
        context
        | _second_rounds(student, placement)
        | (_place(request, student, team, placement.team_number) if team and placement else {})
    )


@per_edition
def _coordinators(round: Round) -> list[Coordinator]:
    return list(Coordinator.objects.filter(round=round).named())


@per_edition
def _students_who_declined(round: Round) -> set[int]:
    return set(declines_in(round).values_list("student", flat=True))


def _declines(student: Student) -> list[Reply]:
    if student.pk not in _students_who_declined(student.round):
        return []
    return list(declines_in(student.round).filter(student=student).select_related("project").order_by("pk"))


@per_edition
def _has_own_projects(round: Round) -> bool:
    return OwnProject.objects.filter(student__round=round).exists()


def _own_project(student: Student) -> dict[str, Any]:
    own = own_projects.latest_of(student) if _has_own_projects(student.round) else None
    return {
        "own": own,
        "is_settled": own is not None and student.own_projects.in_force().exists(),
        "may_propose": own_projects.may_propose(student) and not (own and own.is_live),
        "may_take_back": own is not None and own_projects.may_take_back(own),
    }


def _second_rounds(student: Student, placement: Placement | None) -> dict[str, Any]:
    entrances = student.entrances.filter(second_round__is_cancelled=False).select_related("second_round")
    if not (entrances := entrances.order_by("-pk")):
        return {}
    entrant = Entrant.of(student)
    decided = next(
        (each for each in entrances if placement and each.second_round.number == placement.later_round), None
    )
    return {
        "entrant": entrant,
        "has_free": entrant and bool(eligibility.offer_to(student).projects),
        "decided_by": decided,
        "second_lists": [(each, ties) for each in entrances if (ties := rankings.second_list_as_given(each))],
        "why_no_place": why_no_place(has_draft=Draft.objects.filter(student=student).exists()),
    }


def _place(request: SignedInRequest, student: Student, team: Team, number: int | None) -> dict[str, Any]:
    staying = with_fates(team.placements.filter(team_number=number)).filter(fate=Fate.STANDS).values("student")
    teammates = student.round.students.filter(pk__in=staying)
    project, page = team.project, page_of(request, teammates.exclude(pk=student.pk).order_by(by_name(), "pk"))
    return {
        "team": team,
        "team_title": team_name(str(project or team), number),
        "reply": project and replies.reply_to(student, project),
        "teammates": page,
        "teammate_names": names_shown(request, page),
        "contacts": project and _contacts(project),
    }


def _contacts(project: Project) -> list[Contact]:
    """The main supervisor's come first, and each person comes once."""
    each = (contact for company in project.supervisors for contact in company.contacts.select_related("user"))
    return list({contact.user_id: contact for contact in each}.values())


def accept_place(request: SignedInRequest, student: Student, project: Project) -> HttpResponse:
    news = _("You accepted your place.")
    attempt(request, news, replies.give_reply, actor=actor_of(request), student=student, project=project, accepted=True)
    return redirect(own_page(request, "round"))


def decline_place(request: SignedInRequest, student: Student, project: Project) -> HttpResponse:
    form = bind(request, DeclineForm)
    back = own_page(request, "round")
    if not form.is_bound and not replies.may_reply(student, project):
        return redirect(back)
    if submit(form, replies.give_reply, actor=actor_of(request), student=student, project=project, accepted=False):
        return done(request, _("Your answer is saved, and the coordinator can see it."), back)
    context = {"project": project, "form": form, "back": back}
    return render(request, "allocation/student/decline.html", context)


accept = student_view.post(accept_place)
decline = student_view(decline_place)


@student_view
def withdraw(request: SignedInRequest, student: Student) -> HttpResponse:
    if request.method == "POST":
        attempt(request, _("You have left the round."), withdraw_student, actor=request.user, student=student)
        return redirect("student-round", student.round_id)
    context = {"student": student, "allowed": student_may_withdraw(student), "contact": whom_to_contact(student.round)}
    return render(request, "allocation/student/withdrawal.html", context)
