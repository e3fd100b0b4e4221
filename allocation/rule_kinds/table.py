"""Every kind of rule that a coordinator sets. One page lists, adds and removes the rules of any of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import Count, QuerySet
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from allocation.bounds import describe_band, describe_bounds
from allocation.forms.base.fields import RoundForm
from allocation.forms.rules import rules as forms
from allocation.forms.rules.shares import ShareForm
from allocation.models import Assessment, CommonQuota, Quota, Resource, Round
from allocation.services.rules import labels, quotas, resources, rules, shares

_NAMES_SHOWN = 3


@dataclass(frozen=True)
class RuleKind:
    slug: str
    title: StrOrPromise
    summary: StrOrPromise
    """One line, for the list of kinds."""
    detail: StrOrPromise
    rows: Callable[[Round], QuerySet[Any]]
    columns: Sequence[StrOrPromise]
    cells: Callable[[Any], Sequence[object]]
    form: type[RoundForm]
    add: Callable[..., object]
    """The service that takes `actor`, `round` and the form's data."""
    remove: Callable[[Any, Any], object]
    """Takes the actor and a row."""
    edits_as: str = ""
    """Where rows can be changed, the argument under which `add` takes one."""
    shortcut: tuple[StrOrPromise, str] | None = None
    """The label and the route of a page that sets many at once."""


def _scope(rule: Quota | CommonQuota | Resource) -> str:
    names = [str(project) for project in rule.projects.all()]
    if (more := len(names) - _NAMES_SHOWN) > 0:
        names[_NAMES_SHOWN:] = [ngettext("and %d more", "and %d more", more) % more]
    return ", ".join(names) or (gettext("No project") if isinstance(rule, Resource) else gettext("The whole round"))


FOR_TEAMS = (
    RuleKind(
        slug="types",
        title=_("Types and tags"),
        summary=_("The labels that quotas count, such as foreign and local."),
        detail=_(
            "A student has one type, and fairness is judged within each type. Tags are further labels that only "
            "quotas count. Those in a list of students are added by themselves."
        ),
        rows=lambda round: round.labels.order_by("-kind", "name"),
        columns=(_("Name"), _("Kind")),
        cells=lambda label: (label.name, label.get_kind_display()),
        form=forms.LabelForm,
        add=labels.add_label,
        remove=lambda actor, label: labels.remove_label(actor=actor, label=label),
    ),
    RuleKind(
        slug="every-project",
        title=_("Quotas for every project"),
        summary=_("At least one foreign student in every project, in one step."),
        detail=_(
            "Each project gets its own copy, also those that you add later. For an exception, change or remove that "
            "project's copy under Quotas. A project that closes is let off."
        ),
        rows=lambda round: round.standing_quotas.order_by("pk"),
        columns=(_("Type or tag"), _("In every project")),
        cells=lambda quota: (quota.who, describe_bounds(quota.lower, quota.upper)),
        form=forms.StandingQuotaForm,
        add=quotas.set_standing_quota,
        remove=lambda actor, quota: quotas.remove_quota(actor=actor, quota=quota),
    ),
    RuleKind(
        slug="quotas",
        title=_("Quotas"),
        summary=_("A minimum or a maximum for one project, a set of them, or the whole round."),
        detail=_("Use one for a type or a tag, or for the total load of a company whose projects rank separately."),
        rows=lambda round: round.quotas.prefetch_related("projects").order_by("pk"),
        columns=(_("Name"), _("Counts"), _("In"), _("Students")),
        cells=lambda q: (q.key, q.who or gettext("Everyone"), _scope(q), describe_bounds(q.lower, q.upper)),
        form=forms.QuotaForm,
        add=quotas.save_quota,
        remove=lambda actor, quota: quotas.remove_quota(actor=actor, quota=quota),
        edits_as="quota",
    ),
    RuleKind(
        slug="shared-limits",
        title=_("Shared limits"),
        summary=_("A faculty's or a supervisor's total, filled with the best-scored students."),
        detail=_(
            "Also called common quotas. Each student needs the same score at all of its projects, as with exam marks. "
            "If the projects rank separately, use a quota."
        ),
        rows=lambda round: round.common_quotas.prefetch_related("projects").order_by("pk"),
        columns=(_("Name"), _("In"), _("Students")),
        cells=lambda quota: (quota.key, _scope(quota), describe_bounds(0, quota.upper)),
        form=forms.CommonQuotaForm,
        add=quotas.save_common_quota,
        remove=lambda actor, quota: quotas.remove_quota(actor=actor, quota=quota),
        edits_as="quota",
    ),
    RuleKind(
        slug="shares",
        title=_("Shares"),
        summary=_("30 to 50 percent of each team, whatever its size turns out to be."),
        detail=_(
            "A project's own share takes the place of the one for every project. An empty project meets any share. "
            "For teams of fewer than about ten, or of a known size, quotas are more exact."
        ),
        rows=lambda round: round.shares.select_related("project").order_by("pk"),
        columns=(_("Counts"), _("Part of the team")),
        cells=lambda share: (share, describe_band(share.lower, share.upper)),
        form=ShareForm,
        add=shares.save_share,
        remove=lambda actor, share: shares.remove_share(actor=actor, share=share),
        edits_as="share",
        shortcut=(_("Follow the cohort's own mix…"), "shares-from-cohort"),
    ),
    RuleKind(
        slug="resources",
        title=_("Resources"),
        summary=_("Rooms, machines or tutors that go where students want to be."),
        detail=_(
            "A run gives each resource whole to one of its projects. A project then has the seats of its resources, "
            "up to its own maximum. One that no resource lists needs none."
        ),
        rows=lambda round: round.resources.prefetch_related("projects").order_by("pk"),
        columns=(_("Name"), _("Seats"), _("Suits")),
        cells=lambda resource: (resource.key, resource.seats, _scope(resource)),
        form=forms.ResourceForm,
        add=resources.save_resource,
        remove=lambda actor, resource: resources.remove_resource(actor=actor, resource=resource),
        edits_as="resource",
        shortcut=(_("Import a file…"), "import"),
    ),
    RuleKind(
        slug="reserves",
        title=_("Reserved seats"),
        summary=_("Seats on which one type has priority."),
        detail=_("A seat that the type does not fill goes to anyone. Only the method “Reserved seats” honours these."),
        rows=lambda round: round.reserves.select_related("project").order_by("pk"),
        columns=(_("Project"), _("Type"), _("Seats")),
        cells=lambda reserve: (reserve.project, reserve.type, reserve.seats),
        form=forms.ReserveForm,
        add=rules.set_reserve,
        remove=lambda actor, reserve: rules.remove_priority(actor=actor, rule=reserve),
    ),
    RuleKind(
        slug="bonuses",
        title=_("Bonus points"),
        summary=_("Points added to the scores of one type."),
        detail=_(
            "Only the method “Stable with bonus points” honours these. Without any, it finds the fewest that work."
        ),
        rows=lambda round: round.bonuses.select_related("project").order_by("pk"),
        columns=(_("Type"), _("Points"), _("Project")),
        cells=lambda bonus: (bonus.type, bonus.points, bonus.project or gettext("Every project")),
        form=forms.BonusForm,
        add=rules.set_bonus,
        remove=lambda actor, bonus: rules.remove_priority(actor=actor, rule=bonus),
    ),
)

FOR_STUDENTS = (
    RuleKind(
        slug="fixed",
        title=_("Fixed places"),
        summary=_("Put a student in a project by hand, or keep them out of the allocation."),
        detail=_("They take a seat and count in every quota, whether or not they ranked the project."),
        rows=lambda round: round.pins.select_related("student", "project", "author").order_by("pk"),
        columns=(_("Student"), _("Project"), _("Reason"), _("Set by")),
        cells=lambda pin: (pin.student, pin.project or gettext("Left unplaced"), pin.reason, pin.author or ""),
        form=forms.PinForm,
        add=rules.pin_student,
        remove=lambda actor, pin: rules.unpin_student(actor=actor, pin=pin),
    ),
    RuleKind(
        slug="promises",
        title=_("Promises"),
        summary=_("A student gets at least this project, or one that they like better."),
        detail=_("The project must be on the student's list, and they cannot take it off afterwards."),
        rows=lambda round: round.students.exclude(at_least=None).select_related("at_least").order_by("name", "pk"),
        columns=(_("Student"), _("At least")),
        cells=lambda student: (student, student.at_least),
        form=forms.StudentAndProjectForm,
        add=rules.set_promise,
        remove=lambda actor, student: rules.set_promise(
            actor=actor, round=student.round, student=student, project=None
        ),
    ),
    RuleKind(
        slug="refusals",
        title=_("Refusals"),
        summary=_("A student must not go to a project."),
        detail=_("Applicants whom a company marked as not acceptable are here too. Students are not told."),
        rows=lambda round: (
            Assessment.objects.filter(project__round=round, refused=True)
            .select_related("student", "project")
            .order_by("pk")
        ),
        columns=(_("Student"), _("Project")),
        cells=lambda refusal: (refusal.student, refusal.project),
        form=forms.StudentAndProjectForm,
        add=rules.set_refusal,
        remove=lambda actor, row: rules.set_refusal(
            actor=actor, round=row.project.round, student=row.student, project=row.project, refused=False
        ),
    ),
    RuleKind(
        slug="groups",
        title=_("Together and apart"),
        summary=_("Students who must share a project, or must not."),
        detail=_("Those kept together go to one project that they all ranked, or all stay unplaced."),
        rows=lambda round: round.groups.select_related("author").prefetch_related("students").order_by("pk"),
        columns=(_("Rule"), _("Students"), _("Reason"), _("Set by")),
        cells=lambda group: (group, ", ".join(map(str, group.students.all())), group.reason, group.author or ""),
        form=forms.GroupForm,
        add=rules.add_group,
        remove=lambda actor, group: rules.remove_group(actor=actor, group=group),
    ),
    RuleKind(
        slug="leftovers",
        title=_("Leftover seats"),
        summary=_("Students without a list take the seats that remain."),
        detail=_("Otherwise they stay unplaced. They come after everyone with a list, and count in quotas."),
        rows=lambda round: (
            round.students.filter(leftover=True).annotate(places=Count("choices")).order_by("name", "pk")
        ),
        columns=(_("Student"), _("May go to")),
        cells=lambda student: (student, ngettext("%d project", "%d projects", student.places) % student.places),
        form=forms.LeftoverForm,
        add=rules.allow_leftovers,
        remove=lambda actor, student: rules.withdraw_leftover(actor=actor, student=student),
    ),
)

RULE_KINDS = {kind.slug: kind for kind in (*FOR_TEAMS, *FOR_STUDENTS)}
