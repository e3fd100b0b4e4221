"""Why a student did not get a project under `proportional`.

Only the wanted project's shares count. Each binds where the team is exactly at it.
"""

from collections.abc import Mapping, Sequence

from matchround.checker.teams import Team
from matchround.explain.obstacle import Obstacle
from matchround.explain.wording import Wording
from matchround.market import Project, Rule, Student
from matchround.rules.shares import Shares


class ShareObstacles:
    def __init__(self, teams: Mapping[str, Team], words: Wording) -> None:
        self._teams = teams
        self._words = words
        self._worded: dict[tuple[tuple[Rule, ...], str], Obstacle] = {}

    def against(self, student: Student, project: Project, rivals: Sequence[Student | None]) -> Obstacle | None:
        """The student would take the seat of one of `rivals`, where None is a free seat."""
        team = self._teams[project.id]
        own = team.group_of(student)
        brakes = [] if any(rivals) else [g for g in team.groups if team.is_protected(g) and not g.waiting]
        if brakes:
            groups, state = brakes, "no more of them want it, so it cannot grow"
        elif team.is_surplus(own):
            groups, state = [own], "can take no more of them"
        else:
            groups = [g for g in team.groups if any(rival and team.group_of(rival) is g for rival in rivals)]
            state = "can spare none of them"
        rules = tuple(Rule("share", group.asked.key) for group in groups)
        if rules and (rules, state) not in self._worded:
            clause = f"{', and '.join(Shares().describe(self._words, group.asked) for group in groups)}, and {state}"
            self._worded[rules, state] = Obstacle.impersonal("rule", clause, *rules)
        return self._worded.get((rules, state))
