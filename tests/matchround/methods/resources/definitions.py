"""The resources paper read literally, by trying every allocation. It uses nothing of the engine, checker included."""

from collections import Counter
from fractions import Fraction
from functools import cached_property
from hashlib import sha256
from itertools import combinations, product
from math import ceil

from tests.matchround.enumeration import Oracle


class Definitions(Oracle):
    def __init__(self, market, seed="0"):
        super().__init__(market, seed)
        self.resources = {resource["id"]: resource for resource in market.get("resources", [])}
        self.listed = {p for resource in self.resources.values() for p in resource["projects"]}
        self.lists = {
            s: sorted(applied, key=lambda p, s=s: (self.written[s][p], self.draw(s, p)))
            for s, applied in self.applied.items()
        }

    def draw(self, *parts):
        return sha256(":".join([self.seed, *parts]).encode()).hexdigest()

    def allocations(self, resources):
        return [
            dict(zip(resources, holders, strict=True))
            for holders in product(*(self.resources[r]["projects"] for r in resources))
        ]

    def seats(self, given):
        seats = {p: sum(self.resources[r]["seats"] for r in given if given[r] == p) for p in self.listed}
        return {p: min(project["upper"], seats.get(p, project["upper"])) for p, project in self.projects.items()}

    @cached_property
    def seatings(self):
        return [self.seats(given) for given in self.allocations(self.resources)]

    def fits(self, at, given=None):
        size = Counter(at.values())
        seatings = self.seatings if given is None else [self.seats(given)]
        return any(all(size[p] <= seats[p] for p in seats) for seats in seatings)

    def keeps_hard_rules(self, at):
        return super().keeps_hard_rules(at) and self.fits(at)

    def order(self, order):
        if order == "listed":
            return list(self.students)
        score = {
            s: student.get("score", self.missing) if order == "score" else 0 for s, student in self.students.items()
        }
        return sorted(self.students, key=lambda s: (-score[s], self.draw(s)))

    def outcome(self, method, order="lottery", sample=0.1):
        """The assignment, with the allocation where the mechanism determines it."""
        students = self.order(order)
        if method == "svda":
            return self.sample_and_vote(students, ceil(Fraction(str(sample)) * len(students)))
        if method == "acda":
            given = self.evenly()
            return self.defer(students, self.seats(given)), given
        return (self.in_turn if method == "sd" else self.adaptive)(students), None

    def in_turn(self, students):
        at = {}
        for s in students:
            at[s] = next((p for p in self.lists[s] if self.fits(at | {s: p})), None)
        return at

    def defer(self, students, seats):
        lists = {s: list(self.lists[s]) for s in students}
        while True:
            at = {s: next(iter(projects), None) for s, projects in lists.items()}
            queues = {p: sorted((-self.score(s, p), self.draw(s), s) for s in at if at[s] == p) for p in seats}
            rejected = [s for p, queue in queues.items() for _, _, s in queue[seats[p] :]]
            if not rejected:
                return at
            for s in rejected:
                lists[s].pop(0)

    def largest_first(self):
        return sorted(self.resources, key=lambda r: -self.resources[r]["seats"])

    def evenly(self):
        given = {}
        for r in self.largest_first():
            so_far = {p: sum(self.resources[g]["seats"] for g in given if given[g] == p) for p in self.listed}
            given[r] = min(self.resources[r]["projects"], key=so_far.get)
        return given

    def adaptive(self, waiting):
        quota = {p: max(seats[p] for seats in self.seatings) for p in self.projects}
        settled, selected = {}, 1
        while True:
            stage = self.defer(waiting[:selected], quota)
            if selected >= len(waiting):
                return settled | stage
            size = Counter(stage.values())
            forbidden = [p for p in quota if size[p] < quota[p] and not self.fits(settled | stage | {"one more": p})]
            if forbidden:
                settled, waiting, selected = settled | stage, waiting[selected:], 0
                quota = {p: 0 if p in forbidden else quota[p] - size[p] for p in quota}
            selected += 1

    def sample_and_vote(self, students, size):
        at = self.in_turn(students[:size])

        def ways(resources):
            return [given for given in self.allocations(resources) if self.fits(at, given)]

        def standing(r, p):
            points = sum(len(self.projects) - self.lists[s].index(p) for s in at if p in self.lists[s])
            return -points, self.resources[r]["projects"].index(p)

        largest_first = self.largest_first()
        enough = [s for n in range(len(largest_first) + 1) for s in combinations(largest_first, n) if ways(s)]
        minimal = [kept for kept in enough if not any(set(other) < set(kept) for other in enough)]
        kept = min(minimal, key=lambda kept: [r in kept for r in largest_first])
        given = {r: min(self.resources[r]["projects"], key=lambda p, r=r: standing(r, p)) for r in self.resources}
        given |= min(ways(kept), key=lambda way: [standing(r, way[r]) for r in kept])
        taken = Counter(at.values())
        return at | self.defer(students[size:], {p: n - taken[p] for p, n in self.seats(given).items()}), given

    def position(self, s, p):
        return self.lists[s].index(p) if p in self.lists[s] else len(self.projects)

    def claimants(self, at, given=None):
        """Definition 2.6 with an allocation, and 2.7 without."""
        return {s for s, p in self.wanted(at) if self.fits(at | {s: p}, given)}

    def is_pareto_efficient(self, at):
        return not any(
            other != at and all(self.position(s, other[s]) <= self.position(s, at[s]) for s in at)
            for other in self.feasible
        )

    def is_resource_efficient(self, given):
        def all_prefer(p, holder):
            return all(self.position(s, p) < self.position(s, holder) for s in self.students)

        return not any(given[r] and all_prefer(p, given[r]) for r in given for p in self.resources[r]["projects"])
