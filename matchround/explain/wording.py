"""A market's rules in a coordinator's words."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from matchround.market import Market, Project, Quota, Share, Student

_MOST_NAMED = 6


def listing(items: Sequence[str], conjunction: str = "and") -> str:
    """ "A, B and C". A long list ends in a count."""
    if len(items) > _MOST_NAMED:
        items = [*items[: _MOST_NAMED - 1], f"{len(items) - _MOST_NAMED + 1} more"]
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}" if len(items) > 1 else "".join(items)


def counted(count: int, noun: str, who: str | None = None) -> str:
    """ "1 seat", "2 foreign students"."""
    return " ".join(filter(None, [f"{count:,}", who, noun if count == 1 else f"{noun}s"]))


def percent(part: Fraction) -> str:
    return f"{float(part) * 100:.1f}".removesuffix(".0") + "%"


class Wording:
    def __init__(self, market: Market) -> None:
        self.market = market
        self.projects: dict[str, Project] = {project.id: project for project in market.projects}
        self.quotas: dict[str, Quota] = {quota.id: quota for quota in market.quotas}
        self.shares: dict[str, Share] = {share.rule: share for share in market.shares}

    @cached_property
    def students(self) -> dict[str, Student]:
        return {student.id: student for student in self.market.students}

    def student(self, student_id: str) -> str:
        return self.students[student_id].name or student_id

    def project(self, project_id: str) -> str:
        return self.projects[project_id].name or project_id

    def place(self, project_ids: Sequence[str] | None) -> str:
        """Where a quota applies, as the subject of a verb in the singular."""
        if project_ids is None:
            return "the round as a whole"
        names = listing([self.project(project) for project in project_ids])
        return names if len(project_ids) == 1 else f"the group of {names}"

    def bounds(self, rule: str) -> Quota | None:
        """A `lower:` or `quota:` rule, both as a quota."""
        kind, _, key = rule.partition(":")
        if kind == "lower":
            return Quota(key, (key,), None, self.projects[key].lower)
        return self.quotas[key] if kind == "quota" else None

    def rule(self, rule: str) -> str:
        """One clause, such as "Bank needs 2 foreign students"."""
        if (quota := self.bounds(rule)) is not None:
            closes = quota.projects and len(quota.projects) == 1 and self.projects[quota.projects[0]].may_close
            return (
                f"{self.place(quota.projects)} {self.demand(quota)}{' if it opens' if closes and quota.lower else ''}"
            )
        kind, _, key = rule.partition(":")
        if kind == "fixed":
            project = self.market.fixed[key]
            return (
                f"{self.student(key)} is {'kept unplaced' if project is None else f'pinned to {self.project(project)}'}"
            )
        if kind == "share":
            return self.share(self.shares[rule])
        if kind == "at-least":
            return f"{self.student(key)} is promised {self.project(self.students[key].at_least or '')} or better"
        groups = self.market.together if kind == "together" else self.market.apart
        return f"{listing([self.student(student) for student in groups[int(key)]])} must stay {kind}"

    def share(self, share: Share) -> str:
        least, most = percent(share.lower), percent(share.upper)
        if share.lower == share.upper:
            band = f"exactly {least}"
        elif share.upper == 1:
            band = f"at least {least}"
        else:
            band = f"{least} to {most}" if share.lower else f"at most {most}"
        return f"{self.project(share.project)} needs {share.type} students to be {band} of its team"

    @staticmethod
    def demand(quota: Quota, *, plural: bool = False) -> str:
        needs, takes = ("need", "take") if plural else ("needs", "takes")
        if quota.upper is None:
            return f"{needs} {counted(quota.lower, 'student', quota.who)}"
        most = counted(quota.upper, "student", quota.who)
        if quota.lower == quota.upper:
            return f"{needs} exactly {most}" if quota.upper else f"{takes} no {most.removeprefix('0 ')}"
        return f"{needs} {quota.lower} to {most}" if quota.lower else f"{takes} at most {most}"

    def rules(self, rules: Sequence[str]) -> str:
        """Several clauses. Projects that ask for the same thing share one."""
        alike: dict[object, list[str]] = {}
        for rule in rules:
            quota = self.bounds(rule)
            is_single = quota and quota.projects and len(quota.projects) == 1
            is_plain = quota and quota.projects and is_single and not self.projects[quota.projects[0]].may_close
            alike.setdefault(quota._replace(id="", projects=None) if quota and is_plain else rule, []).append(rule)
        clauses = []
        for demand, own in alike.items():
            if isinstance(demand, Quota) and len(own) > 1:
                places = [self.place(quota.projects) for quota in map(self.bounds, own) if quota]
                clauses.append(f"{listing(places)} each {self.demand(demand, plural=True)}")
            else:
                clauses.append(self.rule(own[0]))
        if len(clauses) > _MOST_NAMED:
            clauses[_MOST_NAMED - 1 :] = [f"{len(clauses) - _MOST_NAMED + 1} more rules apply"]
        return ", and ".join(clauses) if len(clauses) == 2 else "; ".join(clauses)


def sentence(text: str) -> str:
    """Starts with a capital, unless it starts with a name, which stays as it was typed."""
    return f"{text[0].upper()}{text[1:]}." if text.startswith(("the round", "the group")) else f"{text}."
