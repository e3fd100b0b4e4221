"""The ranking page. Without JavaScript every button posts the whole form; with it, only saving does."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse, JsonResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from allocation import permissions
from allocation.entries import Entry, moved, ranking_of, ranks_of, without
from allocation.forms.ranking.lists import MAX_MOTIVATION, RankingForm, read_id
from allocation.models import Entrant, Features, Project, Student
from allocation.services.base.features import features_of
from allocation.services.base.versions import StaleError
from allocation.services.mail import letters
from allocation.services.ranking import drafts, list_rules, questions, rankings
from allocation.services.ranking.drafts import WorkingList
from allocation.services.roster import eligibility
from allocation.services.roster.groups.members import names_of, partners_of
from allocation.services.roster.supervisors import supervisors_to_cap
from allocation.views.base.access import SignedInRequest, actor_of, own_page, student_view
from allocation.views.base.kept_work import keeps_work, take_kept_work
from allocation.views.base.submission import done
from allocation.views.student.catalogue import catalogue_context, filters_context, search_query
from allocation.views.student.group import names_shown


@keeps_work
@student_view
@never_cache
def rank(request: SignedInRequest, student: Student) -> HttpResponse:
    return own_ranking(request, student)


def own_ranking(request: SignedInRequest, student: Student) -> HttpResponse:
    back = own_page(request, "round")
    if not permissions.students_may_browse(student.round):
        return redirect(back)
    return RankingPage(request, student, back=back).respond()


@dataclass
class RankingPage:
    """For the student, for a coordinator who enters their list, or for a preview. Only the first keeps a draft."""

    request: SignedInRequest
    student: Student
    back: str
    preview: bool = False

    @property
    def is_own(self) -> bool:
        return permissions.acts_for_self(actor_of(self.request), self.student) and not self.preview

    @cached_property
    def features(self) -> Features:
        return features_of(self.student.round)

    @cached_property
    def offer(self) -> eligibility.Eligibility:
        return eligibility.offer_to(self.student)

    @cached_property
    def partners(self) -> list[Student]:
        return partners_of(self.student)

    @cached_property
    def supervisors(self) -> dict[int, list[str]]:
        return supervisors_to_cap(self.student.round)

    def respond(self) -> HttpResponse:
        request = self.request
        if request.method == "POST":
            return self._act(request.POST, request.POST.get("action", ""))
        if "results" in request.GET:
            return render(request, "allocation/student/results.html", self._browsing(request.GET))
        if (kept := take_kept_work(request)) is not None:
            return self._act(kept, "save")
        return self._draw(request.GET)

    def _act(self, data: QueryDict, action: str) -> HttpResponse:
        form = RankingForm(round=self.student.round, data=data)
        verb, _colon, subject = action.partition(":")
        entries, version = form.entries, data.get("version", "")
        try:
            if verb == "discard" and self.is_own:
                drafts.save_draft(student=self.student, entries=None, version=version)
                return redirect(self.request.path)
            if not form.is_valid():
                raise ValidationError(list(map(str, form.non_field_errors())) or _("Load the page again."))
            if verb == "submit" and form.gone:
                raise ValidationError([*form.news, _("Please check the list, and submit it again.")])
            if verb == "submit":
                return self._submit(entries, version)
            if project := self.student.round.projects.offered().filter(pk=read_id(subject) or 0).first():
                entries = self._apply(verb, project, entries)
            if not self.is_own:
                return self._draw(data, entries, version, faults=form.news)
            saved = drafts.save_draft(student=self.student, entries=entries, version=version)
        except ValidationError as refusal:
            return self._refuse(data, entries, refusal)
        if not self.request.accepts("text/html"):
            answer: dict[str, Any] = {"version": saved.version, "state": _state_of(saved, saved.entries)}
            if form.gone:
                answer |= {"gone": list(form.gone), "news": " ".join(form.news), "lengths": self._lengths()}
            return JsonResponse(answer)
        for news in form.news:
            messages.warning(self.request, news)
        place = f"#project-{project.pk}" if project and verb in ("add", "note", "unnote") else ""
        return redirect(self.request.path + search_query(data) + (place or ("#list" if verb else "#projects")))

    def _apply(self, verb: str, project: Project, entries: list[Entry]) -> list[Entry]:
        at = next((at for at, entry in enumerate(entries) if entry.project == project), None)
        if verb in ("note", "unnote") and self.is_own:
            drafts.set_bookmark(student=self.student, project=project, wanted=verb == "note")
        elif verb == "add" and at is None:
            if len(entries) >= self.student.round.max_choices:
                raise ValidationError(_("Your list is full. Remove a project to make room."))
            listed = [*(entry.project.pk for entry in entries), project.pk]
            for breach in list_rules.over_the_cap(self.student.round, listed, self.supervisors):
                if breach.supervisor in self.supervisors.get(project.pk, ()):
                    raise ValidationError(breach.for_student())
            return [*entries, Entry(project)]
        elif verb == "remove" and at is not None:
            return without(entries, at)
        elif verb in ("up", "down") and at is not None:
            return moved(entries, at, at - 1 if verb == "up" else at + 1)
        return entries

    def _submit(self, entries: Sequence[Entry], version: str) -> HttpResponse:
        ranking = ranking_of(entries)
        if self.preview:
            if faults := rankings.faults_of(self.student, ranking):
                raise ValidationError(faults)
            news = _("This list would be accepted. Nothing was stored, since this is a preview.")
        else:
            texts = {entry.project.pk: entry.motivation for entry in entries}
            is_new = rankings.submit_list(
                actor=actor_of(self.request),
                student=self.student,
                ranking=ranking,
                motivations=texts if self.is_own and self.features.motivations else None,
                version=version,
            )
            if not is_new:
                news = _("This list was submitted already, so nothing has changed.")
            elif self.is_own and not letters.reach(self.student):
                news = _("Your group's list is submitted.") if self.partners else _("Your list is submitted.")
            elif self.is_own and self.partners:
                news = _("Your group's list is submitted. A receipt is on its way to each of you.")
            elif self.is_own:
                news = _("Your list is submitted. A receipt is on its way by mail.")
            else:
                news = _("The list of %(student)s is entered.") % {"student": self.student}
        return done(self.request, news, self.back)

    def _refuse(self, data: QueryDict, entries: list[Entry], refusal: ValidationError) -> HttpResponse:
        is_stale = isinstance(refusal, StaleError)
        if not self.request.accepts("text/html"):
            return JsonResponse({"problem": " ".join(refusal.messages)}, status=409 if is_stale else 400)
        if is_stale:
            # The page now shows both lists, so whichever they send next is a choice.
            newer = self._stored()
            return self._draw(data, entries, newer.version, faults=refusal.messages, newer=ranking_of(newer.entries))
        version = data.get("version", "")
        if self.is_own and all(len(entry.motivation) <= MAX_MOTIVATION for entry in entries):
            version = self._kept_as_draft(entries, version)
        return self._draw(data, entries, version, faults=refusal.messages)

    def _kept_as_draft(self, entries: list[Entry], version: str) -> str:
        try:
            return drafts.save_draft(student=self.student, entries=entries, version=version).version
        except ValidationError:
            return version

    def _lengths(self) -> dict[str, str]:
        """What the page says of a list's length, which follows the number of projects on offer."""
        allowed = self.student.round.max_choices
        fewest = rankings.fewest_choices(self.student, self.offer, self.supervisors)
        bounds = {"fewest": fewest, "most": min(allowed, len(self.offer.open)) or allowed}
        asked = _("Choose %(fewest)d to %(most)d, best first. A longer list makes a place likelier.")
        if fewest == bounds["most"]:
            asked = _("Choose %(fewest)d, best first.")
        return {"asked": asked % bounds, "chosen": _("of %(most)d chosen") % bounds}

    def _stored(self) -> WorkingList:
        return rankings.list_for(actor_of(self.request), self.student)

    def _browsing(self, data: QueryDict, listed: Collection[int] = ()) -> dict[str, Any]:
        window = permissions.student_window(self.student)
        may_rank, with_shortlist = window.is_open or not self.is_own, self.is_own and window.is_open
        may_choose = may_rank and self.request.role != "observer"
        context = catalogue_context(
            self.student, self.offer, data, listed, self.partners, may_choose=may_choose, with_shortlist=with_shortlist
        )
        context |= {"partners": self.partners, "partner_names": names_of(names_shown(self.request, self.partners))}
        return context | {"window": window, "may_rank": may_rank}

    def _draw(
        self, data: QueryDict, entries: list[Entry] | None = None, version: str | None = None, **extra: Any
    ) -> HttpResponse:
        student, stored = self.student, self._stored()
        entries = stored.entries if entries is None else entries
        state = _state_of(stored, entries) if self.is_own else "unsaved"
        if not self.is_own:
            entries = [entry._replace(motivation="") for entry in entries]
        entrant = Entrant.of(student)
        obstacles = [
            eligibility.not_free()
            if entrant and project.pk not in self.offer.projects
            else eligibility.obstacle(project, student)
            for project, _tied, _motivation in entries
        ]
        context = {
            "back": self.back,
            "student": student,
            "entrant": entrant,
            "is_own": self.is_own,
            "gets_mail": letters.reach(student),
            "preview": self.preview,
            "rows": list(zip(entries, ranks_of(entries), obstacles, strict=True)),
            "version": stored.version if version is None else version,
            "state": state,
            "has_submitted": bool(stored.submitted),
            "lengths": self._lengths(),
            "asks_motivation": self.features.motivations and (self.is_own or self.preview),
            "is_settled": student.round.takes_own_projects and student.own_projects.in_force().exists(),
            "should_answer": self.is_own
            and self.offer.closed
            and questions.could_open(student, self.offer.closed.values()),
            "longest_motivation": MAX_MOTIVATION,
        }
        context |= filters_context(student, self.offer, data, self.features)
        browsing = self._browsing(data, {entry.project.pk for entry in entries})
        return render(self.request, "allocation/student/rank.html", browsing | context | extra)


def _state_of(stored: WorkingList, shown: list[Entry]) -> str:
    if shown != stored.entries:
        return "unsaved"
    if stored.draft is not None:
        return "draft"
    return "submitted" if stored.submitted else "empty"
