"""Turns a finished job's result into rows and a summary, so that no page has to parse a market or a result."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import matchround
from allocation.models import Placement, QuotaCount, Run, Team
from allocation.rule_names import describe_minimum
from allocation.services.audit import lock
from allocation.services.bulk import insert_rows
from matchround.explain.wording import Wording
from matchround.market import Assignment, score_to_json
from solverworker.models import Job

_METRICS_KEPT_AS_ROWS = ("project_counts", "quota_counts", "common_quota_counts", "closed_projects")


def store_outcome(*, job: Job, **_signal: object) -> None:
    """Runs inside the transaction that finishes the job. A run without an answer gets the rows of its nearest miss."""
    run = Run.objects.filter(job=job).select_related("round").first()
    if run is None or job.result is None:
        return
    lock(run.round)
    market, result = job.market, job.result
    assignment, metrics = result.assignment, result.metrics
    if assignment is None and result.nearest_miss:
        assignment = result.nearest_miss.assignment
        metrics = matchround.check(market, matchround.Result("feasible", "best-ranks", assignment=assignment)).metrics
    run.summary = _summary(market, result)
    if assignment is not None and metrics is not None:
        run.summary["metrics"] = _figures(market, assignment, metrics)
        teams = _store_teams(run, market, assignment, metrics)
        _store_placements(run, market, assignment, result.unplaced or {}, teams)
        _store_quota_counts(run, market, metrics, teams)
    run.save(update_fields=["summary"])


def _figures(market: matchround.Market, assignment: Assignment, metrics: Mapping[str, Any]) -> dict[str, Any]:
    """The checker's metrics without the long ones, and with `closed` and each type's `without_place`."""
    without_place = Counter(student.type or "" for student in market.students if assignment[student.id] is None)
    return {key: value for key, value in metrics.items() if key not in _METRICS_KEPT_AS_ROWS} | {
        "closed": len(metrics["closed_projects"]),
        "by_type": {kind: own | {"without_place": without_place[kind]} for kind, own in metrics["by_type"].items()},
    }


def _summary(market: matchround.Market, result: matchround.Result) -> dict[str, Any]:
    words = Wording(market)
    summary: dict[str, Any] = {"warnings": list(result.warnings), "repeatable": result.repeatable}
    if result.conflict:
        summary["conflict"] = result.conflict._asdict() | {"demands": [words.rule(r) for r in result.conflict.rules]}
    if result.repair:
        changes = [
            change._asdict() | {"label": describe_minimum(words, change.rule)} for change in result.repair.changes
        ]
        summary["repair"] = result.repair._asdict() | {"changes": changes, "seats": result.repair.seats}
    if result.nearest_miss:
        summary["miss"] = {"faults": result.nearest_miss.faults}
    if result.bonuses:
        summary["bonuses"] = [
            {
                "type": bonus.type,
                "points": score_to_json(bonus.points),
                "project": bonus.project and words.project(bonus.project),
            }
            for bonus in result.bonuses
            if bonus.points
        ]
    return summary


def _store_teams(
    run: Run, market: matchround.Market, assignment: Assignment, metrics: Mapping[str, Any]
) -> dict[str, int]:
    types: dict[str | None, Counter[str]] = defaultdict(Counter)
    for student in market.students:
        types[assignment[student.id]][student.type or ""] += 1
    projects, closed = dict(run.round.projects.values_list("key", "pk")), set(metrics["closed_projects"])

    def rows() -> Iterator[tuple[Any, ...]]:
        for p in market.projects:
            members = types[p.id]
            figures = p.lower, p.upper, members.total(), p.id in closed, sorted(members.items())
            yield run.pk, projects.get(p.id), p.id, p.name or p.id, *figures

    insert_rows(Team, ("run", "project", "key", "name", "lower", "upper", "placed", "closed", "by_type"), rows())
    return dict(run.teams.values_list("key", "pk"))


def _store_placements(
    run: Run,
    market: matchround.Market,
    assignment: Assignment,
    unplaced: Mapping[str, matchround.Unplaced],
    teams: Mapping[str, int],
) -> None:
    students = dict(run.round.students.values_list("ticket", "pk"))

    def rows() -> Iterator[tuple[Any, ...]]:
        for student in market.students:
            place, fixed, why = assignment[student.id], student.id in market.fixed, unplaced.get(student.id)
            ranks = () if fixed or student.leftover else enumerate(student.choices, 1)
            rank = next((rank for rank, tie in ranks if place in tie), None)
            who = run.pk, student.id, students.get(student.id), student.type or "", fixed, student.leftover
            yield *who, place and teams[place], rank, why.reason if why else "", why.message if why else ""

    names = ("run", "ticket", "student", "type", "fixed", "leftover", "team", "rank", "reason", "explanation")
    insert_rows(Placement, names, rows())


def _store_quota_counts(
    run: Run, market: matchround.Market, metrics: Mapping[str, Any], teams: Mapping[str, int]
) -> None:
    def sole_team(projects: tuple[str, ...] | None) -> int | None:
        return teams[projects[0]] if projects and len(projects) == 1 else None

    insert_rows(
        QuotaCount,
        ("run", "key", "team", "who", "lower", "upper", "placed"),
        (
            (run.pk, q.id, sole_team(q.projects), q.who or "", q.lower, q.upper, metrics["quota_counts"][q.id])
            for q in market.quotas
        ),
    )
    insert_rows(
        QuotaCount,
        ("run", "key", "is_common", "upper", "placed"),
        ((run.pk, q.id, True, q.upper, metrics["common_quota_counts"][q.id]) for q in market.common_quotas),
    )
