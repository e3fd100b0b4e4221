from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from allocation.forms.rounds import MarketUploadForm, RoundSettingsForm
from allocation.services.market_to_round import create_round_from_market
from allocation.services.rounds import create_round
from allocation.views.access import SignedInRequest, creator_view
from allocation.views.submission import bind, submit


@creator_view
def create(request: SignedInRequest) -> HttpResponse:
    form = bind(request, RoundSettingsForm)
    if round := submit(form, create_round, actor=request.user):
        return redirect(round)
    return render(request, "allocation/coordinator/round_new.html", {"form": form})


@creator_view
def upload(request: SignedInRequest) -> HttpResponse:
    form = bind(request, MarketUploadForm)
    if round := submit(form, create_round_from_market, actor=request.user):
        messages.success(request, _("The market is now a round, with all its lists, scores and rules."))
        return redirect(round)
    return render(request, "allocation/coordinator/round_upload.html", {"form": form})
