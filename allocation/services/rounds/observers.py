from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from accounts.services import find_or_create_user
from allocation.models import Observer, Round
from allocation.permissions import is_coordinator
from allocation.services.base.audit import locks, record
from allocation.services.rounds.coordinators import send_link_to_round


@locks("round")
def add_observer(*, actor: User, round: Round, email: str) -> Observer:
    user = find_or_create_user(email=email)
    if is_coordinator(user, round):
        raise ValidationError({"email": _("They already coordinate this round.")})
    observer, is_new = round.observers.get_or_create(user=user)
    if not is_new:
        raise ValidationError({"email": _("They already observe this round.")})
    subject = _("You can now observe %(round)s") % {"round": round}
    send_link_to_round(actor, round, user, subject=subject, template="allocation/mail/observer_invitation.txt")
    record(round, actor, gettext_noop("Added an observer"), user.email)
    return observer


@locks("observer.round")
def remove_observer(*, actor: User, observer: Observer) -> None:
    record(observer.round, actor, gettext_noop("Removed an observer"), observer.user.email)
    observer.delete()
