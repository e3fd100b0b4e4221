"""Every stable assignment of a tiny market, by trying every assignment or every set of cutoffs."""

import math
from collections import Counter
from hashlib import sha256
from itertools import combinations, product


def draw(*parts):
    return sha256(":".join(parts).encode()).hexdigest()


class Oracle:
    def __init__(self, market, ties, seed="0"):
        self.market, self.ties = market, ties
        self.projects = {project.id: project for project in market.projects}
        self.students = {student.id: student for student in market.students}
        self.lists = {
            student.id: [
                project
                for tie in student.choices
                for project in sorted(tie, key=lambda project: draw(seed, student.id, project))
                if student.id not in self.projects[project].refuses
            ]
            for student in market.students
            if student.id not in market.fixed
        }
        self.leftovers = [student for student in self.lists if self.students[student].leftover]
        self.ranking = [student for student in self.lists if student not in self.leftovers]
        self.position = {s: n for n, s in enumerate(sorted(self.students, key=lambda s: draw(seed, s)))}
        self.limits = [((project.id,), project.upper) for project in market.projects]
        self.limits += [(quota.projects, quota.upper) for quota in market.common_quotas]

    def score(self, student, project):
        if student in self.market.fixed:
            return math.inf
        if student in self.leftovers:
            return -math.inf
        scores = self.projects[project].scores
        score = self.students[student].score if scores is None else scores.get(student)
        return -100 if score is None else score

    def all_assignments(self):
        for places in product(*([None, *options] for options in self.lists.values())):
            yield dict(zip(self.lists, places, strict=True)) | self.market.fixed

    def stable_assignments(self):
        found = self._by_lottery() if self.ties == "lottery" else self._by_cutoffs()
        distinct = {frozenset(places.items()): places for places in found}
        return [places for places in distinct.values() if self.meets_side_conditions(places)]

    def under(self, places, limit):
        return [student for student, project in places.items() if project in limit[0]]

    def wants(self, places, student, project):
        options = [*self.lists[student], None]
        return project in options and options.index(project) < options.index(places[student])

    def closed(self, places):
        return {project.id for project in self.market.projects if project.may_close} - set(places.values())

    def _by_lottery(self):
        for places in self.all_assignments():
            if all(len(self.under(places, limit)) <= limit[1] for limit in self.limits) and all(
                sum(self._blocks(places, student, project.id) for student in self.ranking)
                < (max(project.lower, 1) if project.id in self.closed(places) else 1)
                for project in self.market.projects
            ):
                yield places

    def _blocks(self, places, student, project):
        def standing(someone, somewhere):
            return self.score(someone, somewhere), -self.position[someone]

        return self.wants(places, student, project) and all(
            sum(standing(other, places[other]) > standing(student, project) for other in self.under(places, limit))
            < limit[1]
            for limit in self.limits
            if project in limit[0]
        )

    def _by_cutoffs(self):
        closable = [project.id for project in self.market.projects if project.may_close]
        for size in range(len(closable) + 1):
            for closed in map(set, combinations(closable, size)):
                # A cutoff of minus infinity lets everyone pass, and the closed projects' own have no meaning.
                levels = [
                    [-math.inf] if number < len(self.projects) and limit[0][0] in closed else self._levels(limit)
                    for number, limit in enumerate(self.limits)
                ]
                for cutoffs in product(*levels):
                    places = self._induced(cutoffs, closed)
                    if self._is_stable(places, cutoffs, levels, closed):
                        yield from (
                            each for each in self._with_leftovers(places, cutoffs) if self.closed(each) == closed
                        )

    def _levels(self, limit):
        scores = {self.score(s, project) for s in self.ranking for project in self.lists[s] if project in limit[0]}
        return [-math.inf, *sorted(scores)[1:], math.inf] if scores else [-math.inf]

    def _passes(self, student, project, cutoffs):
        score = self.score(student, project)
        return all(score >= cutoff for limit, cutoff in zip(self.limits, cutoffs, strict=True) if project in limit[0])

    def _induced(self, cutoffs, closed):
        return self.market.fixed | {
            student: next(
                (p for p in self.lists[student] if p not in closed and self._passes(student, p, cutoffs)), None
            )
            for student in self.ranking
        }

    def _is_stable(self, places, cutoffs, levels, closed):
        for number, (limit, cutoff) in enumerate(zip(self.limits, cutoffs, strict=True)):
            scores = sorted(self.score(student, places[student]) for student in self.under(places, limit))
            if self.ties == "admit-all":
                without_last_group = [score for score in scores if score > scores[0] or score == math.inf]
                if len(without_last_group) >= limit[1] < len(scores) or (len(scores) < limit[1] and cutoff > -math.inf):
                    return False
            elif len(scores) > limit[1]:
                return False
            elif cutoff > -math.inf:
                lowered = [*cutoffs[:number], levels[number][levels[number].index(cutoff) - 1], *cutoffs[number + 1 :]]
                if len(self.under(self._induced(lowered, closed), limit)) <= limit[1]:
                    return False
        return not any(self._closed_blocks(places, cutoffs, self.projects[project]) for project in closed)

    def _closed_blocks(self, places, cutoffs, project):
        scores = [
            self.score(student, project.id)
            for student in self.ranking
            if self.wants(places, student, project.id) and self._passes(student, project.id, cutoffs)
        ]
        if self.ties == "reject-all":
            scores = [score for score in scores if sum(other >= score for other in scores) <= project.upper]
        return project.upper > 0 and len(scores) >= max(project.lower, 1)

    def _with_leftovers(self, places, cutoffs):
        options = ([None, *(p for p in self.lists[s] if self._passes(s, p, cutoffs))] for s in self.leftovers)
        for taken in product(*options):
            whole = places | dict(zip(self.leftovers, taken, strict=True))
            if all(len(self.under(whole, limit)) <= limit[1] for limit in self.limits if set(taken) & set(limit[0])):
                yield whole

    def rank(self, student, project):
        return next((n for n, tie in enumerate(self.students[student].choices, 1) if project in tie), math.inf)

    def meets_side_conditions(self, places):
        market, closed, counts = self.market, self.closed(places), Counter(places.values())
        for quota in market.quotas:
            count = sum(
                project in (quota.projects or self.projects) and quota.who in (None, self.students[student].type)
                for student, project in places.items()
            )
            is_waived = quota.projects and len(quota.projects) == 1 and quota.projects[0] in closed
            if not is_waived and not quota.lower <= count <= (math.inf if quota.upper is None else quota.upper):
                return False
        for share in market.shares:
            count = sum(at == share.project and self.students[s].type == share.type for s, at in places.items())
            if not share.lower * counts[share.project] <= count <= share.upper * counts[share.project]:
                return False
        return (
            all(counts[project.id] >= project.lower or project.id in closed for project in market.projects)
            and all(self.rank(s.id, places[s.id]) <= self.rank(s.id, s.at_least) for s in market.students if s.at_least)
            and all(len({places[student] for student in group}) <= 1 for group in market.together)
            and all(
                places[a] is None or places[a] != places[b] for group in market.apart for a, b in combinations(group, 2)
            )
        )

    def merit(self, places, objectives, favour):
        """Lower is better."""
        ranks = [self.rank(student, places[student]) for student in self.ranking if places[student]]
        costs = {
            "size": [-len(ranks)],
            "rank": [sum(ranks)],
            "greedy": [-ranks.count(rank) for rank in range(1, 6)],
            "generous": [ranks.count(rank) for rank in range(5, 0, -1)],
            "moves": [sum(places[student] != place for student, place in (self.market.base or {}).items())],
        }
        sign = 1 if favour == "students" else -1
        unplaced_leftovers = sum(places[student] is None for student in self.leftovers)
        return [sign * cost for name in objectives for cost in costs[name]], unplaced_leftovers
