from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.forms.base.fields import CountField, PercentField, RoundForm, SwitchField
from allocation.models import Readiness, Run
from allocation.objectives import USUAL_EVENNESS, objective_title, weighs_loads, with_even_loads, with_even_sizes
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.runs import allocating
from allocation.services.runs.studies import lacks_scores, suitable_methods
from matchround import METHODS, OBJECTIVES, Method
from matchround.facts import what_is_given_up
from matchround.settings import DEFAULT_SAMPLE, DEFAULT_TIME_LIMIT

MAX_TIME_LIMIT = 24 * 3600
_RULE_TITLES = {"lower": _("minimum sizes"), "teams": _("projects with several teams")} | {
    k: noun for kind in RULE_KINDS.values() for k, noun in kind.nouns.items()
}
# Each puts something else first: places, scores, ranks, honest lists. The other methods are variants of these.
_CONTRASTS = ("least-envy", "stable", "best-ranks", "sd")
_MOST_ALTERNATIVES = 3
_OF_LOADS = ("load-sum", "load-worst")
_EVENNESS = (
    ("", _("Not at all: only minimums and maximums count")),
    ("last", _("Only where it costs the students nothing")),
    ("2", _("One student away from a target is as bad as two steps down a list")),
    ("5", _("One student away from a target is as bad as five steps down a list")),
)
_TIE_POLICIES = (
    ("lottery", _("A lottery decides")),
    ("reject-all", _("All of them are rejected")),
    ("admit-all", _("All of them are admitted")),
)
_ORDERS = (
    ("lottery", _("A lottery decides")),
    ("score", _("The highest mark, then the lottery")),
    ("listed", _("The order in which students were added")),
)
_SIDES = (("students", _("Best for students")), ("projects", _("Best for projects")))


class MethodOption(NamedTuple):
    method: Method
    recommended: bool
    chosen: bool
    refused: str
    """The rules of the round that it cannot honour, in words."""
    fits: bool
    """Whether it honours them, and has something to do in this round."""
    gives_up: str


class LaunchForm(RoundForm):
    method = forms.ChoiceField(label=_("Method"), choices=[(name, name) for name in METHODS])
    time_limit = CountField(
        label=_("Time limit in seconds"),
        min_value=1,
        max_value=MAX_TIME_LIMIT,
        initial=DEFAULT_TIME_LIMIT,
        help_text=_("The run ends sooner once its answer is proved best."),
    )
    evenness = forms.ChoiceField(
        label=_("How much do even loads matter?"),
        required=False,
        choices=_EVENNESS,
        widget=forms.RadioSelect,
        help_text=_(
            "Placing the most students comes first, and so does the method's fairness. "
            "Only for methods that optimise, and if you set no objectives."
        ),
    )
    leaves_sizes = SwitchField(
        _("Leave the sizes of teams as they fall"),
        _("Otherwise a method that optimises makes them as even as it can, after all its other objectives."),
    )
    base = forms.ModelChoiceField(
        Run.objects.none(),
        label=_("Earlier run"),
        required=False,
        empty_label=_("None"),
        help_text=_("The objective “Move the fewest students” counts moves from this run."),
    )
    formulation = forms.ChoiceField(
        label=_("Formulation"),
        required=False,
        choices=[(name, name) for name in dict.fromkeys(f for method in METHODS.values() for f in method.formulations)],
        help_text=_("“auto” is the fastest exact route. The others are models as printed in the papers, for research."),
    )
    ties = forms.ChoiceField(label=_("Equal scores at a cutoff"), required=False, choices=_TIE_POLICIES)
    favour = forms.ChoiceField(label=_("Among stable allocations"), required=False, choices=_SIDES)
    order = forms.ChoiceField(label=_("Who goes first"), required=False, choices=_ORDERS)
    sample = PercentField(
        label=_("Sample, in percent of the students"),
        default=Fraction(str(DEFAULT_SAMPLE)),
        initial=DEFAULT_SAMPLE,
        help_text=_("A larger one judges demand better, and is less fair."),
    )

    def __init__(self, *, readiness: Readiness, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.readiness, self.suitable = readiness, suitable_methods(self.round, readiness)
        has_targets = allocating.has_targets(self.round)
        self.initial.setdefault("evenness", "" if self.initial else USUAL_EVENNESS)
        if not has_targets:
            del self.fields["evenness"]
        if not allocating.has_sizes_to_even(self.round):
            del self.fields["leaves_sizes"]
        self.initial.setdefault("method", readiness.recommended)
        base = self.fields["base"]
        assert isinstance(base, forms.ModelChoiceField)
        base.queryset = (
            self.round.runs.filter(job__checked=True, number__isnull=False).defer("summary").order_by("-number")
        )
        offered = {name: title for name, title in OBJECTIVES.items() if has_targets or name not in _OF_LOADS}
        options = [("", "–"), *((name, gettext(title)) for name, title in offered.items())]
        # A longer run keeps the sums of the earlier one.
        earlier = (value for name, value in self.initial.items() if name.startswith("objective_"))
        options += [(stage, objective_title(stage)) for stage in earlier if stage not in offered]
        self.objective_names = [f"objective_{position}" for position in range(1, len(offered) + 1)]
        for position, name in enumerate(self.objective_names, 1):
            label = gettext("Objective %(position)d") % {"position": position}
            self.fields[name] = forms.ChoiceField(label=label, required=False, choices=options)

    def options(self) -> list[MethodOption]:
        """The recommended method first, and those that cannot be used last."""
        options = [
            MethodOption(
                method,
                name == self.readiness.recommended,
                name == self["method"].value(),
                ", ".join(str(_RULE_TITLES.get(rule, rule)) for rule in self.readiness.refused_rules.get(name, ())),
                name in self.suitable,
                what_is_given_up(method, has_scores=not lacks_scores(self.readiness)),
            )
            for name, method in METHODS.items()
        ]
        return sorted(options, key=lambda option: (not option.recommended, bool(option.refused)))

    def alternatives(self) -> list[MethodOption]:
        fitting = {option.method.name: option for option in self.options() if option.fits and not option.recommended}
        return [fitting[name] for name in _CONTRASTS if name in fitting][:_MOST_ALTERNATIVES]

    def further_options(self) -> list[MethodOption]:
        shown = self.alternatives()
        return [option for option in self.options() if not option.recommended and option not in shown]

    def has_further_chosen(self) -> bool:
        return any(option.chosen for option in self.further_options())

    def objectives(self) -> Iterator[forms.BoundField]:
        return (self[name] for name in self.objective_names)

    def offered_settings(self) -> set[str]:
        """Those of some method that this round can use."""
        return {name for option in self.options() if not option.refused for name in option.method.options}

    def clean(self) -> dict[str, Any]:
        typed = self.cleaned_data
        settings = {name: typed[name] for name in ("method", "time_limit", "base", "formulation") if typed.get(name)}
        if "method" in settings:
            options = METHODS[settings["method"]].options
            settings |= {name: typed[name] for name in options if typed.get(name, "") != ""}
        if "sample" in settings:
            settings["sample"] = float(settings["sample"])
        if settings.get("order") == "score" and not self.round.students.active().exclude(score=None).exists():
            self.add_error("order", gettext("No student has a mark to go by. Import marks, or use the lottery."))
        objectives = [typed[name] for name in self.objective_names if typed.get(name)]
        if (
            not objectives
            and typed.get("evenness")
            and "method" in settings
            and weighs_loads(METHODS[settings["method"]])
        ):
            objectives = with_even_loads(METHODS[settings["method"]], typed["evenness"])
        if "method" in settings and typed.get("leaves_sizes") is False and typed.get("formulation") in ("", "auto"):
            objectives = with_even_sizes(METHODS[settings["method"]], objectives)
        return settings | {"objectives": objectives}
