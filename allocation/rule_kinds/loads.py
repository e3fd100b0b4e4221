from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeVar

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Count, QuerySet
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

import matchround
from allocation.bounds import check_levels, describe_amount
from allocation.forms.base.fields import AmountField, CompanyField, ProjectsField, RoundForm, WeightsField
from allocation.models import Company, DefaultLoad, Load, LoadWeight, Project, Round, Student
from allocation.rule_kinds.kind import Aim, Keys, Pks, RuleKind
from allocation.rule_kinds.records import describe_projects
from allocation.services.base.bulk import Insert
from allocation.services.base.keys import free_key
from matchround import Market
from matchround.market import Amount

LEVELS = ("lower", "target", "upper")
_Key = TypeVar("_Key")


class Loads(RuleKind):
    slug = "loads"
    title = _("Loads")
    aim, wish = Aim.LIMIT, _("Limit a supervisor's students, or even them out")
    summary = _("A supervisor's minimum, target and maximum, over all their projects.")
    detail = _(
        "A supervisor's load covers projects that are added later too. "
        "A minimum and a maximum always hold. A target counts if a run asks for even loads."
    )
    columns = (_("Name"), _("Minimum"), _("Target"), _("Maximum"), _("Counts"), _("In"))
    shortcut = (_("Set every supervisor's at once…"), "supervisor-loads")
    model = Load
    nouns = {"loads": _("loads")}
    saved, removed = gettext_noop("Saved a load"), gettext_noop("Removed a load")
    is_editable, occupies_round, covers_own_projects = True, False, True

    class Form(RoundForm):
        company = CompanyField(label=_("Supervisor"), required=False, empty_label=_("Nobody: it lists its projects"))
        lower = AmountField(label=_("Minimum"), help_text=_("Such as 3, 2.5 or 4/3."))
        target = AmountField(label=_("Target"))
        upper = AmountField(label=_("Maximum"))
        per = forms.ChoiceField(label=_("Counts"), choices=Load.Per.choices, initial=Load.Per.STUDENT)
        key = forms.CharField(
            label=_("Name"), required=False, max_length=500, help_text=_("Without a supervisor, such as “Optics lab”.")
        )
        projects = ProjectsField(required=False, help_text=_("Only for a load without a supervisor."))
        weights = WeightsField()

    def rows(self, round: Round) -> QuerySet[Load]:
        return round.loads.select_related("company").prefetch_related("weights__project").order_by("pk")

    def cells(self, row: Load) -> tuple[object, ...]:
        listed = describe_projects([each.project for each in row.weights.all()]) or _("No project")
        levels = (describe_amount(getattr(row, name)) or "–" for name in LEVELS)
        return row, *levels, row.get_per_display(), _("All their projects") if row.company else listed

    def form_values(self, row: Load) -> dict[str, Any]:
        weights = row.weights.all()
        return super().form_values(row) | {
            "projects": [each.project_id for each in weights],
            "weights": {each.project.key: each.weight for each in weights if each.weight != 1},
        }

    def write(
        self,
        round: Round,
        *,
        row: Load | None = None,
        company: Company | None = None,
        key: str = "",
        per: str = Load.Per.STUDENT,
        lower: Amount | None = None,
        target: Amount | None = None,
        upper: Amount | None = None,
        projects: Collection[Project] = (),
        weights: Mapping[str, Amount] | None = None,
    ) -> Load:
        check_levels(lower or 0, target, upper)
        if not lower and target is None and upper is None:
            raise ValidationError({"upper": _("Give a minimum, a target or a maximum.")})
        load = row or Load(round=round)
        others = round.loads.exclude(pk=load.pk)
        _check_cover(others, company, projects, weights or {})
        taken = set(others.values_list("key", flat=True))
        if key in taken or not (key or company):
            raise ValidationError({"key": _("Another load has this name.") if key else _("Give the load a name.")})
        if company or key != load.key:
            load.name = ""
        load.key, load.company = key or free_key(str(company), taken), company
        load.per, load.lower, load.target, load.upper = per, lower or 0, target, upper
        load.save()
        load.weights.all().delete()
        LoadWeight.objects.bulk_create(
            LoadWeight(load=load, project=project, weight=(weights or {}).get(project.key, 1)) for project in projects
        )
        return load

    def forget(self, member: Project | Student) -> None:
        if isinstance(member, Project):
            listing = Load.objects.filter(pk__in=member.load_weights.values("load"))
            listing.alias(size=Count("weights")).filter(size=1).delete()

    def to_market(self, round: Round, keys: Keys) -> dict[str, Any]:
        """A supervisor without a project in the market has no load there: no run could meet their minimum."""
        loads, present = list(round.loads.select_related("company").order_by("pk")), keys[Project]
        weights, entries = weights_by_load(round, loads), []
        for load in loads:
            projects = {present[pk]: weight for pk, weight in weights[load.pk].items() if pk in present}
            if projects or not (load.company or weights[load.pk]):
                name = load.company.name if load.company else load.name or None
                levels = (getattr(load, field) for field in ("per", *LEVELS))
                entries.append(matchround.Load(load.key, projects, name, *levels))
        return {"loads": tuple(entries)}

    def from_market(self, round: Round, market: Market, pks: Pks, insert: Insert) -> None:
        """A supervisor may have a load before the round has projects. It gives up an id that the market needs."""
        needed, earlier = {load.id for load in market.loads}, list(round.loads.all())
        taken = needed | {load.key for load in earlier}
        for clashing in (load for load in earlier if load.key in needed):
            round.loads.filter(pk=clashing.pk).update(key=free_key(clashing.key, taken))
        rows = ((round.pk, x.id, x.name or "", x.per, x.lower, x.target, x.upper) for x in market.loads)
        insert(Load, ("round", "key", "name", "per", *LEVELS), rows)
        ids, projects = dict(round.loads.values_list("key", "pk")), pks[Project]
        weights = ((ids[x.id], projects[key], weight) for x in market.loads for key, weight in x.projects.items())
        insert(LoadWeight, ("load", "project", "weight"), weights)

    def compared(self, market: Market) -> dict[str, Any]:
        loads = [(x.id, sorted(x.projects.items()), x.per, x.lower, x.target, x.upper) for x in market.loads]
        return {"loads": loads}


def weights_by_load(round: Round, loads: Iterable[Load]) -> dict[int, dict[int, Amount]]:
    """For each load, the weight of each project that counts in it, withdrawn ones too. All by their rows' ids."""
    weights: dict[int, dict[int, Amount]] = defaultdict(dict)
    listed = LoadWeight.objects.filter(load__round=round, load__company=None).order_by("pk")
    for load, project, weight in listed.values_list("load", "project", "weight"):
        weights[load][project] = weight
    of_company = {load.company_id: load.pk for load in loads if load.company_id}
    for each in round.projects.with_supervisors().order_by("pk") if of_company else ():
        for company, share in each.load_shares.items():
            if share and company.pk in of_company:
                weights[of_company[company.pk]][each.pk] = int(share) if share == 1 else share
    return weights


def size_of(weights: Mapping[_Key, Amount], per: str, heads: Mapping[_Key, int], teams: Mapping[_Key, int]) -> Amount:
    """A load, given how many students each project has, and in how many teams."""
    return sum(weight * (teams if per == Load.Per.TEAM else heads)[key] for key, weight in weights.items())


def head_counts(seats: Iterable[tuple[_Key, int | None]]) -> tuple[Counter[_Key], Counter[_Key]]:
    """The last two arguments of `size_of`, from each student's project and team."""
    sizes = list(seats)
    return Counter(key for key, _number in sizes), Counter(key for key, _number in set(sizes))


def room_under(loads: Iterable[matchround.Load], free: Mapping[str, int], sizes: Mapping[str, Amount]) -> int:
    """No more students than this fit into the `free` seats, by project. `sizes` are what the loads carry already."""
    spare = [
        (load.projects, max(0, load.upper - sizes.get(load.id, 0)))
        for load in loads
        if load.upper is not None and load.per == "student"
    ]
    seats, weight_of = dict(free), defaultdict[str, Amount](int)
    for weights, room in spare:
        for key, weight in weights.items():
            seats[key] = min(seats[key], room // weight)
            weight_of[key] += weight
    # Only a seat that weighs a whole student or more uses up as much room as it fills.
    capped = {key for key, weight in weight_of.items() if weight >= 1}
    usable = sum(
        min(room, sum(w * seats[key] for key, w in weights.items() if key in capped)) for weights, room in spare
    )
    return min(sum(seats.values()), int(usable) + sum(count for key, count in seats.items() if key not in capped))


def apply_default_load(round: Round, companies: Iterable[Company]) -> None:
    """Call it for companies that were just added."""
    if default := DefaultLoad.objects.filter(round=round).values("per", *LEVELS).first():
        taken = set(round.loads.values_list("key", flat=True))
        Load.objects.bulk_create(
            Load(round=round, company=company, key=free_key(company.name, taken), **default) for company in companies
        )


def _check_cover(
    others: QuerySet[Load], company: Company | None, projects: Collection[Project], weights: Mapping[str, Amount]
) -> None:
    if company and others.filter(company=company).exists():
        raise ValidationError({"company": _("%(name)s has a load already. Change that one.") % {"name": company}})
    if company and projects:
        raise ValidationError({"projects": _("A supervisor's load covers all their projects. Tick none.")})
    if not (company or projects):
        raise ValidationError({"company": _("Choose a supervisor, or the projects that share this load.")})
    if unlisted := sorted(weights.keys() - {project.key for project in projects}):
        raise ValidationError({"weights": _("“%(id)s” is not one of this load's projects.") % {"id": unlisted[0]}})
