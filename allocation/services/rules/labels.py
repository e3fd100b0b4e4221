from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation.models import Label, Round
from allocation.services.base.audit import lock, record


class LabelRegister:
    """Spells types and tags as the round already does, and adds the new ones. Use it inside a transaction."""

    def __init__(self, round: Round) -> None:
        self.round = round
        labels = list(round.labels.values_list("kind", "name"))
        self.exact = set(labels)
        self.spellings = {(kind, name.casefold()): name for kind, name in labels}

    def spell(self, kind: str, name: str) -> str:
        if not name or (kind, name) in self.exact:
            return name
        if (kind, name.casefold()) not in self.spellings:
            self.round.labels.create(kind=kind, name=name)
        return self.spellings.setdefault((kind, name.casefold()), name)


@transaction.atomic
def add_label(*, actor: User, round: Round, kind: str, name: str) -> Label:
    lock(round)
    if name.casefold() in {known.casefold() for known in round.labels.values_list("name", flat=True)}:
        raise ValidationError({"name": _("The round already has a type or tag of this name.")})
    record(round, actor, gettext_noop("Added a type or tag"), name)
    return round.labels.create(kind=kind, name=name)


@transaction.atomic
def remove_label(*, actor: User, label: Label) -> None:
    round, name = label.round, label.name
    lock(round)
    if label.kind == Label.Kind.TYPE:
        held = any(rows.filter(type=name).exists() for rows in (round.students, round.reserves, round.bonuses))
    else:
        held = any(name in tags for tags in round.students.exclude(tags=[]).values_list("tags", flat=True))
    held = held or any(name in names for names in round.projects.values_list("open_to", flat=True))
    held = held or round.shares.filter(type=name).exists()
    if held or round.quotas.filter(who=name).exists() or round.standing_quotas.filter(who=name).exists():
        raise ValidationError(_("“%(name)s” is still used by a student or a rule.") % {"name": name})
    record(round, actor, gettext_noop("Removed a type or tag"), name)
    label.delete()
