"""A draft as teams of cards."""

from collections.abc import Container, Iterator
from functools import cached_property
from typing import NamedTuple

from django.contrib.humanize.templatetags.humanize import ordinal
from django.utils.translation import gettext as _

from allocation.collation import fold, reading_key
from allocation.services.runs.board.draft import Draft
from allocation.services.runs.board.names import Names
from allocation.services.runs.by_hand import Place
from allocation.services.runs.outcomes.omissions import GivenLists

MOST_SHOWN = 3000
"""Cards and teams together. In a larger round, the search finds the others."""
LARGEST_COLUMN = 300
_LAST_GOOD_RANK = 3


class Badge(NamedTuple):
    text: str
    tone: str = ""


class Card(NamedTuple):
    id: str
    name: str
    rank: Badge | None
    labels: str
    group: str
    notes: list[Badge]
    is_found: bool


class Column(NamedTuple):
    id: str
    name: str
    size: Badge
    cards: list[Card]
    more: int


class Section(NamedTuple):
    """The columns of one project, or the one of those without a place."""

    id: str
    columns: list[Column]


class Layout:
    def __init__(self, draft: Draft, names: Names, lists: GivenLists, search: str = "") -> None:
        self.draft, self.names, self.lists, self._search = draft, names, lists, fold(search.strip())
        self._market = market = draft.start.market
        self.students = {student.id: student for student in market.students}
        self._projects = {project.id: project for project in market.projects}
        self._types_differ = len({student.type for student in market.students}) > 1
        self._badges: dict[int, Badge] = {}
        self._groups = names.groups(dict.fromkeys(g for t in self.students if len(g := draft.start.group_of(t)) > 1))

    @cached_property
    def offered(self) -> list[str]:
        """The projects that students can be moved to, in the order of the catalogue."""
        keys = self._projects.keys() - set(self.draft.start.own_places.values())
        if self.names.keeps_order:
            return [key for key in self._projects if key in keys]
        return sorted(keys, key=lambda key: (reading_key(self.names.place(Place(key))), key))

    @cached_property
    def destinations(self) -> list[tuple[str, str]]:
        """Each place with its name and size, for a list to choose from."""
        teams = (team for project in self.offered for team in self.teams_of(project))
        choices = [(self.names.id_of(team), f"{self.names.place(team)} ({self.size(team).text})") for team in teams]
        return [*choices, (self.names.id_of(Place()), self.names.place(Place()))]

    def teams_of(self, project: str | None) -> list[Place]:
        """Those with students, and one empty team if there is any."""
        if self.draft.start.teams_at(project) < 2:
            return [Place(project)]
        teams = [Place(project, number) for number in range(1, self.draft.start.teams_at(project) + 1)]
        empty = next((team for team in teams if team not in self.draft.members), None)
        return [team for team in teams if team in self.draft.members or team == empty]

    def sections(self, only: Container[str | None] | None = None) -> tuple[list[Section], int]:
        """Those that the search finds, and how many more there are than fit on a page."""
        # Those that the run left empty come last, and stay there while students are moved.
        running = set(self.draft.start.places.values())
        keys = (None, *sorted(self.offered, key=lambda key: key not in running))
        projects = [key for key in keys if (self._is_shown(key) if only is None else key in only)]
        sections, shown = [], 0
        for project in projects:
            if shown >= MOST_SHOWN:
                break
            columns = [self._column(place) for place in self.teams_of(project)]
            sections.append(Section(self.names.id_of(Place(project)), columns))
            shown += sum(1 + len(column.cards) for column in columns)
        return sections, len(projects) - len(sections)

    def size(self, place: Place) -> Badge:
        count = len(self.draft.members.get(place, ()))
        if place.project is None:
            return Badge(str(count))
        project = self._projects[place.project]
        words = {"count": count, "upper": project.upper, "lower": project.lower}
        if count > project.upper:
            return Badge(_("%(count)d of %(upper)d, too many") % words, "error")
        must_run = not project.may_close and place.team in (None, 1)
        if count < project.lower and (count or must_run):
            return Badge(_("%(count)d of %(upper)d, needs %(lower)d") % words, "error")
        return Badge(_("%(count)d of %(upper)d") % words, "info" if count < project.upper else "")

    def rank(self, ticket: str, project: str | None) -> Badge | None:
        """The number that the student gave the project."""
        student = self.students[ticket]
        if project is None:
            return None
        if (rank := self.lists.number(student, project)) is None:
            return Badge(_("No list")) if student.leftover else Badge(_("Not listed"), "warning")
        if rank not in self._badges:
            tone = "success" if rank == 1 else "warning" if rank > _LAST_GOOD_RANK else ""
            self._badges[rank] = Badge(str(ordinal(rank)), tone)
        return self._badges[rank]

    def card(self, ticket: str) -> Card:
        return Card(
            self.names.student_id(ticket),
            self.names.student(ticket),
            self.rank(ticket, self.draft.place_of(ticket).project),
            self._labels(ticket),
            self._groups.get(ticket, ""),
            list(self._notes(ticket)),
            self._is_found(ticket),
        )

    def in_order(self, place: Place) -> list[str]:
        """A group's members stand together."""
        tickets = self.draft.members.get(place, ())
        return sorted(tickets, key=lambda t: (self._groups.get(t, ""), reading_key(self.names.student(t))))

    def _column(self, place: Place) -> Column:
        tickets = self.in_order(place)
        if len(tickets) > LARGEST_COLUMN:
            tickets.sort(key=lambda ticket: not (ticket in self.draft.moved or self._is_found(ticket)))
        cards = [self.card(ticket) for ticket in tickets[:LARGEST_COLUMN]]
        name = self.names.place(place)
        return Column(self.names.id_of(place), name, self.size(place), cards, len(tickets) - len(cards))

    def _labels(self, ticket: str) -> str:
        student = self.students[ticket]
        return " · ".join(dict.fromkeys(filter(None, (student.type if self._types_differ else "", *student.tags))))

    def _notes(self, ticket: str) -> Iterator[Badge]:
        if ticket in self.draft.moved:
            yield Badge(_("Moved"), "info")
        if self._market.is_pinned_by_hand(ticket):
            yield Badge(_("Pinned"))
        if ticket in self.draft.start.leavers:
            yield Badge(_("Declined"))

    def _is_found(self, ticket: str) -> bool:
        if not self._search:
            return False
        words = (*self.names.known_as(ticket), self._labels(ticket), self._groups.get(ticket, ""))
        return self._search in fold("\n".join(words))

    def _is_shown(self, project: str | None) -> bool:
        return not self._search or any(
            self._search in fold(self.names.place(team)) or any(map(self._is_found, self.draft.members.get(team, ())))
            for team in self.teams_of(project)
        )
