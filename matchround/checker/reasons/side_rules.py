"""Claims that seating a student would break a rule. Each kind is written from its definition."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from matchround.checker.reasons import claims
from matchround.checker.reasons.claims import Breach, How, Students
from matchround.checker.reasons.scene import Scene, remembered
from matchround.checker.reserved_seats import reserves_of
from matchround.checker.scores import type_of
from matchround.checker.shares import has_label
from matchround.market import Load, Project, Share, Student


class _Move(NamedTuple):
    student: Student
    origin: str | None
    project: str
    displaced: Student | None
    """Who would lose their place. None for a free seat."""
    joined: Students
    left: Students
    """The two teams, as they are before the move."""

    def team_at(self, project: str) -> Students | None:
        return self.joined if project == self.project else self.left if project == self.origin else None

    def change(self, project: str | None, who: str | None) -> int:
        """In the count of a type or tag at one project."""
        own, other = (int(each is not None and _is(each, who)) for each in (self.student, self.displaced))
        return own - other if project == self.project else -own if project == self.origin else 0


def rules_in_the_way(scene: Scene, claim: claims.RulesInTheWay, student: Student, project: Project) -> bool:
    origin, left = scene.places[student.id], scene.team_with(student.id)
    moves = [
        _Move(student, origin, project.id, each, joined, left)
        for each in _displaced(scene, student, project)
        for joined in (scene.teams_to_join(project.id) if each is None else [scene.team_with(each.id)])
    ]
    return (
        bool(moves)
        and all(any(_is_breach(scene, breach, move) for breach in claim.breaches) for move in moves)
        and all(any(_is_breach(scene, breach, move) for move in moves) for breach in claim.breaches)
    )


def shares_bind(scene: Scene, claim: claims.SharesBind, student: Student, project: Project) -> bool:
    shares = [_shares(scene).get(rule.key) for rule in claim.shares if rule.kind == "share"]
    own = [share for share in shares if share and share.project == project.id]
    displaced = _displaced(scene, student, project)
    if scene.result.method != "proportional" or not displaced or not 0 < len(own) == len(claim.shares):
        return False
    size = len(scene.team(project.id))
    for share in own:
        bound = share.upper if claim.how == "no-more" else share.lower
        if _count(scene, (project.id,), share.type) != bound * size:
            return False
        if has_label(student, share.type) != (claim.how == "no-more"):
            return False
    is_labelled = [each is not None and any(has_label(each, share.type) for share in own) for each in displaced]
    if claim.how == "cannot-grow":
        return displaced == [None] and not any(_is_waited_for(scene, project.id, share.type) for share in own)
    return not any(is_labelled) if claim.how == "no-more" else all(is_labelled)


def reserved(scene: Scene, claim: claims.Reserved, student: Student, project: Project) -> bool:
    kinds = {type_of(holder) for holder in _weakest_of_each_sort(scene, student, project)}
    return (
        scene.result.method == "reserved-seats"
        and scene.is_full(student, project.id)
        and bool(kinds)
        and type_of(student) not in kinds
        and all(_all_hold_reserved_seats(scene, project.id, kind) for kind in kinds)
    )


def _displaced(scene: Scene, student: Student, project: Project) -> list[Student | None]:
    return [*_weakest_of_each_sort(scene, student, project)] if scene.is_full(student, project.id) else [None]


def _weakest_of_each_sort(scene: Scene, student: Student, project: Project) -> list[Student]:
    """Of those behind the student. Rules cannot tell the others from these."""
    own = scene.standing(student, project.id)
    return [holder for standing, holder in _sorts(scene, project.id) if standing < own]


@remembered
def _sorts(scene: Scene, project: str) -> list[tuple[tuple[object, int], Student]]:
    sorts: dict[object, tuple[tuple[object, int], Student]] = {}
    for standing, holder in scene.weakest_first(project):
        is_special = holder.at_least or holder.id in _grouped(scene)
        team = (scene.result.teams or {}).get(holder.id)
        sorts.setdefault(holder.id if is_special else (holder.type, holder.tags, team), (standing, holder))
    return list(sorts.values())


def _is_breach(scene: Scene, breach: Breach, move: _Move) -> bool:
    judge = _BREACHES.get(breach.rule.kind)
    return judge is not None and judge(scene, breach.rule.key, move) == breach.how


def _quota(scene: Scene, key: str, move: _Move) -> How | None:
    quota = scene.quotas[key]
    touched = [p for p in (move.project, move.origin) if p and (quota.projects is None or p in quota.projects)]
    if not touched or (quota.projects == (move.origin,) and _closes(scene, move)):
        return None
    team = move.team_at(quota.projects[0]) if quota.projects and len(quota.projects) == 1 else None
    before = _count(scene, quota.projects, quota.who) if team is None else _count_in(scene, team, quota.who)
    after = before + sum(move.change(project, quota.who) for project in touched)
    if quota.upper is not None and after > max(before, quota.upper):
        return "maximum"
    if after >= quota.lower:
        return None
    if quota.projects == (move.project,) and not move.joined and _may_be_empty(scene, move.project, move.joined):
        return "opening"
    return None if after >= before else "held-seat" if move.project in touched else "needed"


def _load(scene: Scene, key: str, move: _Move) -> How | None:
    load = _loads(scene)[key]

    def counted(project: str, change: int) -> int:
        if load.per != "team":
            return len(scene.team(project)) + change
        size = len(move.team_at(project) or ())
        return len(scene.running(project)) - min(size, 1) + min(size + change, 1)

    before, after = (
        sum(weight * counted(project, moved * move.change(project, None)) for project, weight in load.projects.items())
        for moved in (0, 1)
    )
    if load.upper is not None and after > max(before, load.upper):
        return "full" if before >= load.upper else "overload"
    return "needed" if after < min(before, load.lower) else None


def _lower(scene: Scene, key: str, move: _Move) -> How | None:
    is_short = key == move.origin and len(move.left) - 1 < scene.projects[key].lower
    return "needed" if is_short and not _closes(scene, move) else None


def _share(scene: Scene, key: str, move: _Move) -> How | None:
    share = _shares(scene)[key]
    team = move.team_at(share.project) or frozenset()
    count, size = _count_in(scene, team, share.type), len(team)
    after = count + move.change(share.project, share.type), size + move.change(share.project, None)
    meets = [share.lower * of <= part <= share.upper * of for part, of in ((count, size), after)]
    return "balance" if meets == [True, False] else None


def _together(scene: Scene, key: str, move: _Move) -> How | None:
    group = scene.market.together[int(key)]
    is_touched = move.student.id in group or (move.displaced is not None and move.displaced.id in group)
    return "personal" if is_touched and len(group) > 1 and len({scene.places[each] for each in group}) == 1 else None


def _apart(scene: Scene, key: str, move: _Move) -> How | None:
    group = scene.market.apart[int(key)]
    staying = (each for each in group if move.displaced is None or each != move.displaced.id)
    meets = move.student.id in group and not move.joined.isdisjoint(staying)
    return "personal" if meets else None


def _at_least(scene: Scene, key: str, move: _Move) -> How | None:
    return "personal" if move.displaced and move.displaced.id == key and move.displaced.at_least else None


_BREACHES: dict[str, Callable[[Scene, str, _Move], How | None]] = {
    "quota": _quota,
    "load": _load,
    "lower": _lower,
    "share": _share,
    "together": _together,
    "apart": _apart,
    "at-least": _at_least,
}
"""By the kind in a rule's id. A kind that is not here is never given as a reason."""


def _is(student: Student, who: str | None) -> bool:
    return who is None or has_label(student, who)


def _closes(scene: Scene, move: _Move) -> bool:
    """Of the team that the student leaves."""
    return move.origin is not None and len(move.left) == 1 and _may_be_empty(scene, move.origin, move.left)


def _may_be_empty(scene: Scene, project: str, team: Students) -> bool:
    return scene.projects[project].may_close or len(scene.team(project)) > len(team)


@remembered
def _count_in(scene: Scene, team: Students, who: str | None) -> int:
    return sum(_is(scene.students[each], who) for each in team)


@remembered
def _count(scene: Scene, projects: tuple[str, ...] | None, who: str | None) -> int:
    teams = map(scene.team, scene.projects if projects is None else projects)
    return sum(_is(scene.students[each], who) for team in teams for each in team)


@remembered
def _shares(scene: Scene) -> dict[str, Share]:
    """Those that the assignment was held to: the market's own, or adjusted ones."""
    return {share.key: share for share in scene.result.shares or scene.market.shares}


@remembered
def _grouped(scene: Scene) -> set[str]:
    return {student for group in (*scene.market.together, *scene.market.apart) for student in group}


@remembered
def _is_waited_for(scene: Scene, project: str, label: str) -> bool:
    return any(has_label(each, label) and scene.wants(each, project) for each in scene.listers[project])


@remembered
def _all_hold_reserved_seats(scene: Scene, project: str, kind: str) -> bool:
    count = sum(type_of(scene.students[each]) == kind for each in scene.team(project))
    return count <= _reserves(scene)[project][kind]


@remembered
def _reserves(scene: Scene) -> Mapping[str, Mapping[str, int]]:
    return reserves_of(scene.market)


@remembered
def _loads(scene: Scene) -> Mapping[str, Load]:
    return {load.id: load for load in scene.market.loads}
