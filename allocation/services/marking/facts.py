"""Today's places, markers and declarations, read once for a page, a market or a check."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from django.db.models import Q, QuerySet

from allocation.collation import as_read, by_name
from allocation.models import (
    Company,
    Contact,
    Marking,
    MarkingConflict,
    MarkingPreference,
    MarkingTerms,
    Project,
    Round,
    SecondMarker,
    Student,
)
from allocation.services.base.versions import version_of
from allocation.services.publishing.publications import published_run
from allocation.services.ranking.catalogue import keywords_among
from allocation.services.runs.aftermath import standing_places


def uses_markers(round: Round) -> bool:
    """Expertise alone does not say so: any list of staff may have it."""
    return (
        Marking.objects.filter(round=round).exists()
        or MarkingTerms.objects.filter(company__round=round).exclude(target=None, upper=None).exists()
        or SecondMarker.objects.filter(student__round=round).exists()
    )


def away(round: Round) -> QuerySet[Company]:
    return round.companies.filter(load__upper=0, marking_terms__target=None, marking_terms__upper=None)


@dataclass(eq=False)
class Marker:
    company: Company
    expertise: str = ""
    target: int | None = None
    upper: int | None = None
    is_away: bool = False
    """They supervise nobody, by a maximum load of 0, and so mark nobody until they have marking numbers."""
    people: set[int] = field(default_factory=set)
    """Its contacts' accounts."""
    projects: list[Project] = field(default_factory=list)
    stances: dict[int, str] = field(default_factory=dict)
    """By project."""
    conflicts: set[int] = field(default_factory=set)
    """The ids of students."""

    def __str__(self) -> str:
        return self.company.name

    @property
    def pk(self) -> int:
        return self.company.pk

    @property
    def keywords(self) -> str:
        return self.expertise or self.own_keywords

    @cached_property
    def own_keywords(self) -> str:
        return ", ".join(keywords_among(tuple(project.keywords for project in self.projects)))


class Candidate(NamedTuple):
    """A student whose published place stands."""

    student: Student
    project: Project
    supervisors: list[Marker]
    marker: Marker | None
    by_hand: bool
    released: Marker | None


class MarkingFacts:
    def __init__(self, round: Round, only: Q | None = None) -> None:
        """`only` narrows the placements that are read."""
        self.round = round
        self.markers = _markers(round)
        self.projects = {project.pk: project for project in round.projects.with_supervisors().order_by("pk")}
        self._supervisors = {
            pk: [self.markers[company.pk] for company in project.supervisors] for pk, project in self.projects.items()
        }
        for pk, supervisors in self._supervisors.items():
            for supervisor in supervisors:
                supervisor.projects.append(self.projects[pk])
        self.run = published_run(round)
        self.candidates = self._candidates(only or Q())

    def _candidates(self, only: Q) -> list[Candidate]:
        if self.run is None:
            return []
        places = (
            standing_places(self.run).filter(only).select_related("student__user", "student__second_marker", "team")
        )
        candidates = []
        for place in places.order_by(by_name("student__"), "student"):
            assert place.student is not None
            assert place.team is not None
            project = self.projects[place.team.project_id or 0]
            row: SecondMarker = getattr(place.student, "second_marker", None) or SecondMarker()
            marker, released = (self.markers.get(pk or 0) for pk in (row.company_id, row.released_id))
            by_hand = row.by_hand and marker is not None
            candidates.append(
                Candidate(place.student, project, self._supervisors[project.pk], marker, by_hand, released)
            )
        return candidates

    def candidate(self, student: Student) -> Candidate | None:
        return next((each for each in self.candidates if each.student == student), None)

    @cached_property
    def version(self) -> str:
        """Changes with all that decides which markers are best, and with the markers themselves."""
        markers = [
            (pk, m.keywords, m.target, m.upper, sorted(m.people), sorted(m.stances.items()), sorted(m.conflicts))
            for pk, m in sorted(self.markers.items())
        ]
        candidates = sorted(
            (student.pk, project.pk, project.keywords or str(project), [s.pk for s in by], marker and marker.pk, kept)
            for student, project, by, marker, kept, _released in self.candidates
        )
        return version_of((markers, candidates))


def _markers(round: Round) -> dict[int, Marker]:
    markers = {company.pk: Marker(company) for company in round.companies.order_by(as_read("name"), "pk")}
    own = Q(company__round=round)
    for terms in MarkingTerms.objects.filter(own):
        markers[terms.company_id] = Marker(
            markers[terms.company_id].company, terms.expertise, terms.target, terms.upper
        )
    for pk in away(round).values_list("pk", flat=True):
        markers[pk].upper, markers[pk].is_away = 0, True
    for pk, user in Contact.objects.filter(own).values_list("company", "user"):
        markers[pk].people.add(user)
    for pk, project, stance in MarkingPreference.objects.filter(own).values_list("company", "project", "stance"):
        markers[pk].stances[project] = stance
    for pk, student in MarkingConflict.objects.filter(own).values_list("company", "student"):
        markers[pk].conflicts.add(student)
    return markers
