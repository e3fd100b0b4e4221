from django.utils.translation import gettext as _

from allocation.tickets import mention
from matchround import Market, Quota


class RuleNames:
    """The engine's names for rules, such as `lower:bank`, in a coordinator's words. `market` is a run's."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.projects = {project.id: project for project in market.projects}
        self.quotas = {quota.id: quota for quota in market.quotas}

    def project(self, key: str | None) -> str:
        return _("every project") if key is None else self.projects[key].name or key

    def minimum(self, rule: str) -> str:
        """What a `lower:` or `quota:` rule counts."""
        kind, _colon, key = rule.partition(":")
        if kind == "lower":
            return _("Students in %(place)s") % {"place": self.project(key)}
        quota = self.quotas[key]
        words = _("“%(who)s” students in %(place)s") if quota.who else _("Students in %(place)s")
        return words % {"who": quota.who, "place": self._scope(quota)}

    def demand(self, rule: str) -> str:
        """What a rule of a conflict asks for."""
        kind, _colon, key = rule.partition(":")
        match kind:
            case "lower":
                return f"{self.minimum(rule)}: {describe_bounds(self.projects[key].lower, None)}"
            case "quota":
                return f"{self.minimum(rule)}: {describe_bounds(self.quotas[key].lower, self.quotas[key].upper)}"
            case "fixed" if self.market.fixed[key] is None:
                return _("%(student)s is left unplaced by hand") % {"student": mention(key)}
            case "fixed":
                place = self.project(self.market.fixed[key])
                return _("%(student)s is fixed in %(place)s") % {"student": mention(key), "place": place}
            case "at-least":
                place = self.project(next(student.at_least for student in self.market.students if student.id == key))
                return _("%(student)s is promised %(place)s or better") % {"student": mention(key), "place": place}
            case "together":
                return _("Kept together: %s") % ", ".join(map(mention, self.market.together[int(key)]))
            case "apart":
                return _("Kept apart: %s") % ", ".join(map(mention, self.market.apart[int(key)]))
        return rule

    def _scope(self, quota: Quota) -> str:
        if quota.projects is None:
            return _("the whole round")
        if len(quota.projects) == 1:
            return self.project(quota.projects[0])
        return _("the %(count)d projects of “%(quota)s”") % {"count": len(quota.projects), "quota": quota.id}


def describe_bounds(lower: int, upper: int | None) -> str:
    bounds = {"lower": lower, "upper": upper}
    if upper is None:
        return _("at least %(lower)d") % bounds
    if lower == upper:
        return _("exactly %(lower)d") % bounds
    return (_("%(lower)d to %(upper)d") if lower else _("at most %(upper)d")) % bounds
