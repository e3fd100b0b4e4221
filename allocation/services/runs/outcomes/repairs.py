"""An impossible run's repair as its summary holds it, with each change in the form that a what-if takes."""

from typing import Any

from django.utils.translation import gettext as _

from allocation.services.runs.changes import Change, ChangeKind, merged
from allocation.services.runs.personal_rules import PersonalRule
from matchround import Alternative, LoweredMinimum, RaisedMaximum, Repair
from matchround.facts import Wording
from matchround.market import amount_to_json
from matchround.rules import Rule

_MAXIMUMS = {"quota": ChangeKind.QUOTA_CAP, "load": ChangeKind.LOAD_MAXIMUM}


def repair_summary(words: Wording, repair: Repair) -> dict[str, Any]:
    return repair._asdict() | {
        "changes": merged((), (_lowering(words, change) for change in repair.changes)),
        "seats": repair.seats,
        "alternatives": [
            {"message": each.message, "changes": merged((), _changes(words, each))} for each in repair.alternatives
        ],
    }


def _changes(words: Wording, alternative: Alternative) -> list[Change]:
    return [
        *(_raising(words, change) for change in alternative.raised),
        *(_dropping(words, Rule.parse(rule)) for rule in alternative.dropped),
        *(_lowering(words, change) for change in alternative.lowered),
    ]


def _lowering(words: Wording, change: LoweredMinimum) -> Change:
    rule = Rule.parse(change.rule)
    return Change(ChangeKind(rule.kind), rule.key, _counted_by(words, rule), *_numbers(change))


def _raising(words: Wording, change: RaisedMaximum) -> Change:
    rule = Rule.parse(change.rule)
    kind = _MAXIMUMS.get(rule.kind) or ChangeKind(rule.kind)
    name = words.maximum(rule)
    return Change(kind, rule.key, name[0].upper() + name[1:], *_numbers(change))


def _numbers(change: LoweredMinimum | RaisedMaximum) -> tuple[int | str, int | str]:
    return amount_to_json(change.before), amount_to_json(change.after)


def _dropping(words: Wording, rule: Rule) -> Change:
    label = _("Drop the rule that %(rule)s") % {"rule": words.rule(rule)}
    return Change(ChangeKind.FREE, PersonalRule.of(words.market, rule).key, label)


def _counted_by(words: Wording, rule: Rule) -> str:
    if rule.kind == ChangeKind.LOAD_MINIMUM:
        return _("The minimum of %(load)s") % {"load": words.bound(rule)}
    quota = words.bounds(rule)
    assert quota is not None
    label = _("“%(who)s” students in %(place)s") if quota.who else _("Students in %(place)s")
    return label % {"who": quota.who, "place": words.place(quota.projects)}
