"""Becoming a coordinator, and a coordinator's own pages."""

from collections.abc import Callable
from functools import wraps

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from accounts import first_coordinator, services
from accounts.forms import FirstCoordinatorForm, InvitationForm, NameForm, NewPasswordForm
from accounts.models import User
from accounts.views.sign_in import form_page


def coordinators_only(view: Callable[[HttpRequest, User], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    @wraps(view)
    def guarded(request: HttpRequest) -> HttpResponse:
        if not request.user.is_authenticated:
            return redirect_to_login(request.get_full_path())
        if not request.user.is_coordinator:
            raise PermissionDenied
        return view(request, request.user)

    return guarded


@sensitive_post_parameters()
@never_cache
@form_page
def become_first(request: HttpRequest, token: str) -> HttpResponse:
    if not first_coordinator.accepts(token):
        return render(request, "accounts/first_coordinator_closed.html", status=404)
    form = FirstCoordinatorForm(request.POST if request.method == "POST" else None)
    if not form.is_valid():
        return render(request, "accounts/first_coordinator.html", {"form": form})
    with transaction.atomic():
        user = services.make_coordinator(email=form.cleaned_data["email"], name=form.cleaned_data["name"])
        if form.cleaned_data["password"]:
            services.set_password(user=user, password=form.cleaned_data["password"])
    auth.login(request, user)
    return redirect(settings.LOGIN_REDIRECT_URL)


@sensitive_post_parameters()
@never_cache
@form_page
@coordinators_only
def account(request: HttpRequest, user: User) -> HttpResponse:
    name_form = NameForm(request.POST if "name" in request.POST else None, initial={"name": user.name})
    password_form = NewPasswordForm(request.POST if "password" in request.POST else None)
    if name_form.is_valid():
        services.rename_user(user=user, name=name_form.cleaned_data["name"])
        messages.success(request, _("Your name is saved."))
    elif password_form.is_valid():
        services.set_password(user=user, password=password_form.cleaned_data["password"])
        auth.update_session_auth_hash(request, user)
        messages.success(request, _("Your password is saved. You are signed out everywhere else."))
    else:
        return render(request, "accounts/account.html", {"name_form": name_form, "password_form": password_form})
    return redirect("accounts:account")


@form_page
@coordinators_only
def coordinators(request: HttpRequest, user: User) -> HttpResponse:
    form = InvitationForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        invited = services.invite_coordinator(by=user, **form.cleaned_data)
        messages.success(request, _("%(email)s is invited, and can now create rounds.") % {"email": invited.email})
        return redirect("accounts:coordinators")
    invitations = user.invitations_sent.select_related("user").order_by("user__email")
    return render(request, "accounts/coordinators.html", {"form": form, "invitations": invitations})
