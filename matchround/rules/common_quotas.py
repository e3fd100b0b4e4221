"""One maximum over several projects. Like a project's own, it has a cutoff and may justify a rejection."""

from collections.abc import Iterator, Mapping
from itertools import chain

from matchround.json_values import show
from matchround.market import CommonQuota, Market, Score, Student
from matchround.rules.kind import Count, Effect, KeyedKind, SheetLayout
from matchround.rules.reading import EntryReader


class CommonQuotas(KeyedKind[CommonQuota]):
    name, prefix, effect = "common_quotas", "common-quota", Effect.LIMIT
    sheet = SheetLayout(
        "Common quotas",
        {"id": str, "upper": int},
        projects=SheetLayout("Common quota projects", {"quota": str, "project": str}),
    )

    def read(self, reader: EntryReader) -> Iterator[CommonQuota]:
        for place, entry in reader.entries(self.name, CommonQuota._fields):
            projects = reader.project_set(entry["projects"], f"{place}.projects")
            yield CommonQuota(entry["id"], projects, reader.count(entry["upper"], f"{place}.upper"))

    def cross_check(self, market: Market, reader: EntryReader) -> None:
        """A common quota has one cutoff, so it must see each student with one score."""
        projects = {project.id: project for project in market.projects}
        applicants: dict[str, list[Student]] = {p: [] for quota in market.common_quotas for p in quota.projects}
        for student in market.students if applicants else ():
            for project_id in () if student.leftover else chain.from_iterable(student.choices):
                if project_id in applicants:
                    applicants[project_id].append(student)
        for quota in market.common_quotas:
            first: dict[str, tuple[Score | None, str]] = {}
            for project in (projects[p] for p in quota.projects if p in projects):
                scores = project.scores
                for student in applicants[project.id]:
                    if student.id in project.refuses:
                        continue
                    score = student.score if scores is None else scores.get(student.id)
                    other_score, other_project = first.setdefault(student.id, (score, project.id))
                    if other_score != score:
                        reader.fault(
                            f"common_quotas ({quota.id})",
                            f"{show(student.id)} has {_scored(other_score)} at {show(other_project)} but "
                            f"{_scored(score)} at {show(project.id)}. A common quota needs one score for each "
                            "student. For a limit over projects that rank apart, use one of quotas.",
                        )

    def key(self, entry: CommonQuota) -> str:
        return entry.id

    def count(self, entry: CommonQuota) -> Count:
        return Count(entry.projects, upper=entry.upper)

    def droppable(self, market: Market) -> list[str]:
        """None: like a project's seats, it is part of what a conflict takes as given."""
        return []

    def with_maximums(self, market: Market, maximums: Mapping[str, int]) -> Market:
        return self.replacing(market, (q._replace(upper=maximums.get(q.id, q.upper)) for q in market.common_quotas))


def _scored(score: Score | None) -> str:
    return "no score" if score is None else f"the score {score}"
