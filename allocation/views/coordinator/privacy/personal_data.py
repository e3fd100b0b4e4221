from django.contrib import messages
from django.http import HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.downloads import download
from allocation.forms.privacy.anonymising import ErasureForm, PersonForm
from allocation.forms.rounds.rounds import RoundRemovalForm
from allocation.models import Round
from allocation.services.privacy.anonymising import anonymise_round
from allocation.services.privacy.erasure import erase_from_round
from allocation.services.privacy.export import export_person
from allocation.services.privacy.people import find_person
from allocation.views.base.access import SignedInRequest, change_view
from allocation.views.base.submission import bind, done, submit
from allocation.views.coordinator.base.pages import confirmation_page, form_page


@change_view
def export(request: SignedInRequest, round: Round) -> HttpResponse:
    form, back = bind(request, PersonForm), reverse("round-settings", args=[round.pk])
    if person := submit(form, find_person, round=round):
        return download(export_person(person), "personal data", "zip")
    lead = _("It has their scores, their places in unpublished runs and your reasons. Read it before you pass it on.")
    return form_page(request, form, title=_("Export a person's data"), lead=lead, button=_("Export"), back=back)


@change_view
def erase(request: SignedInRequest, round: Round) -> HttpResponse:
    form, back = bind(request, ErasureForm), reverse("round-settings", args=[round.pk])
    if (naming := submit(form, erase_from_round, actor=request.user, round=round)) is not None:
        if naming:
            text = _("Other rounds of yours still name them: %s. Look there too.")
            messages.warning(request, text % ", ".join(map(str, naming)))
        return done(request, _("Their data is erased from this round."), back)
    lead = _(
        "Their answers, profile, CV and mail are deleted, and their name is struck out of notes, reasons and the log. "
        "Files that wait to be imported are discarded. Runs stay whole, with a ticket in place of the student."
    )
    title = _("Erase a person's data")
    return confirmation_page(request, form=form, title=title, lead=lead, button=_("Erase"), back=back)


@change_view
def anonymise(request: SignedInRequest, round: Round) -> HttpResponse:
    form, back = bind(request, RoundRemovalForm, expected=round.name), reverse("round-settings", args=[round.pk])
    if submit(form, anonymise_round, actor=request.user, round=round):
        return done(request, _("The round is anonymised."), back)
    lead = _(
        "Students and company contacts lose their access. Their names, addresses, ids, profiles, CVs and mail are "
        "deleted for good, as are all descriptions, letter texts, notes and reasons. Lists, scores, runs and figures "
        "stay, under tickets. If you want a copy of the round for next year, make it first."
    )
    title = _("Anonymise %(round)s?") % {"round": round}
    return confirmation_page(request, form=form, title=title, lead=lead, button=_("Anonymise"), back=back)
