"""Confirmed claims in words, for the coordinator and for the student. Nothing here works out a fact."""

from collections.abc import Iterable

from matchround.checker.reasons import claims
from matchround.checker.reasons.claims import Breach, Claim, Under
from matchround.explain.obstacle import Obstacle
from matchround.explain.procedure import Procedure
from matchround.explain.wording import Wording
from matchround.fairness import BREACHES_COUNTED, Fairness
from matchround.market import Project, Rule
from matchround.phrases import amount, counted, listing, set_apart

_MOST_CLAUSES = 3
_AIMS = {
    "size": "place as many students as possible",
    **dict.fromkeys(("rank", "rank-squares", "greedy", "generous"), "give students high choices"),
    **dict.fromkeys(BREACHES_COUNTED, "pass over few students"),
    **dict.fromkeys(("load-sum", "load-worst"), "even out the supervisors' loads"),
    "open-slots": "leave few wanted seats empty",
    "bonus": "add few bonus points",
    "moves": "keep students where they were",
    "even-sizes": "keep the teams even in size",
}
_FAIRNESS = {
    Fairness.NO_ENVY: "Nobody may lose a seat to a lower-scored student.",
    Fairness.NO_ENVY_WITHIN_TYPES: "Nobody may lose a seat to a lower-scored student of the same type.",
}
_TIES = {
    "round": "The tie for its last seats was settled by what suits the round as a whole, or else by a draw.",
    "lottery": "The tie for its last seats went to the lottery, in which those who got them were drawn earlier.",
    "hand": "Its last seats were tied, and the coordinator gave at least one of them by hand.",
    None: "Its last seats were tied.",
}
_CHANGED = "The coordinator changed the allocation by hand after it was made."
_SHARES = {
    "cannot-grow": "no more of them want it, so it cannot grow",
    "no-more": "can take no more of them",
    "cannot-spare": "can spare none of them",
}


class Sentences:
    def __init__(self, words: Wording, procedure: Procedure, *, is_changed: bool) -> None:
        self._words, self._procedure, self._is_changed = words, procedure, is_changed

    def word(self, claim: Claim, project: Project) -> Obstacle:
        if isinstance(claim, claims.Closed):
            return self._closure(claim, project)
        name = self._words.project(project.id)
        if isinstance(claim, claims.TeamsFull):
            return self._full_teams(claim, project)
        obstacle = self._own(claim, name) or self._seats(claim, project) or self._rules(claim, project)
        return obstacle or self._remainder(claim, name)

    def _own(self, claim: Claim, name: str) -> Obstacle | None:
        match claim:
            case claims.Pinned(student) if student in self._words.market.kept:
                return Obstacle("kept", "they keep their earlier place", "you keep your earlier place")
            case claims.Pinned(student):
                fixed = "{0} place is fixed by hand, so {0} list played no part"
                return Obstacle("moved", fixed.format("their"), fixed.format("your"), (Rule("fixed", student),))
            case claims.MovedAway(origin):
                moved = f"were moved by hand from {self._words.project(origin)}"
                return Obstacle("moved", f"they {moved}", f"you {moved}")
            case claims.Refused():
                return Obstacle(
                    "refused", f"{name} found them not acceptable", f"{name} did not accept your application"
                )
            case claims.FullAtTurn():
                return Obstacle("turn", f"{name} was full when their turn came", f"{name} was full when your turn came")
        return None

    def _seats(self, claim: Claim, project: Project) -> Obstacle | None:
        name = self._words.project(project.id)
        match claim:
            case claims.NoSeats(under):
                return Obstacle.impersonal("no-seats", f"{_subject(name, under)} has no seats")
            case claims.Outscored(under, _, with_bonuses):
                return Obstacle.impersonal("bonus" if with_bonuses else "outscored", _beaten(name, under, with_bonuses))
            case claims.Tied(under, _, _, settled, with_bonuses):
                clause, background = _beaten(name, under, with_bonuses), _TIES[settled]
                return Obstacle.impersonal("lottery" if settled == "lottery" else "tie", clause, background=background)
            case claims.TieTooLarge(under):
                clause = f"{_subject(name, under)} cannot take the next group of equally scored applicants whole"
                above = f"{clause}, so its cutoff is above"
                return Obstacle("cutoff", f"{above} their score", f"{above} your score")
            case claims.GivenByHand(under, holders) if holders <= self._words.market.kept:
                return Obstacle.impersonal("kept", self._kept(len(holders), under, project))
            case claims.GivenByHand(under, holders):
                holders -= self._words.market.kept
                full, fixed = f"{_subject(name, under)} is full", self._words.market.fixed
                return Obstacle(
                    "by-hand",
                    f"{full}, and {self._names(holders)} got a seat there by hand",
                    f"{full}, and the coordinator gave at least one seat there by hand",
                    tuple(Rule("fixed", holder) for holder in sorted(holders) if holder in fixed),
                )
            case claims.FreedByHand(under):
                clause = f"{_subject(name, under)} has a free seat since a change made by hand"
                return Obstacle.impersonal("by-hand", clause)
            case claims.Queued(_, within_type):
                rival = "a higher-scored student" + (" of the same type" if within_type else "")
                return Obstacle.impersonal("queue", f"{rival} is waiting for {name} too, and may not be passed over")
            case claims.SettledEarlier(lower_scored):
                scored = "lower-scored" if lower_scored else "equally scored"
                is_staged = self._procedure.method == "ada"
                ahead = "whose places were settled earlier" if is_staged else "of the sample, who chose first"
                return Obstacle.impersonal("turn", f"{name} is full, with some {scored} students {ahead}")
        return None

    def _kept(self, places: int, under: Under, project: Project) -> str:
        subject = _subject(self._words.project(project.id), under)
        clause = f"{subject} is full, with {counted(places, 'place')} kept from the earlier allocation"
        has_others = under is None and places < project.seats and self._procedure.uses_scores
        return f"{clause} and the rest given to students scored at least as high" if has_others else clause

    def _rules(self, claim: Claim, project: Project) -> Obstacle | None:
        name = self._words.project(project.id)
        match claim:
            case claims.RulesInTheWay(breaches):
                versions = zip(*(self._breach(breach, name) for breach in breaches), strict=True)
                clause, to_student = ("; ".join(list(dict.fromkeys(each))[:_MOST_CLAUSES]) for each in versions)
                return Obstacle("rule", clause, to_student, tuple(dict.fromkeys(breach.rule for breach in breaches)))
            case claims.SharesBind(shares, how):
                clause = f"{', and '.join(map(self._words.rule, shares))}, and {_SHARES[how]}"
                return Obstacle.impersonal("rule", clause, *shares)
            case claims.Reserved():
                clause = f"the seats left at {name} are reserved for another type"
                return Obstacle.impersonal("rule", clause, Rule("reserves"))
            case claims.OutOfRooms() if self._procedure.is_mechanism:
                stages = {"acda": "the rooms were spread evenly", "svda": "the sample chose and voted"}
                if not claim.seats and self._procedure.method in stages:
                    clause = f"{name} was left without a room when {stages[self._procedure.method]}"
                    return Obstacle.impersonal("resources", clause)
                return Obstacle.impersonal("resources", f"no room was left that {name} can use")
            case claims.OutOfRooms():
                return Obstacle.impersonal("resources", self._shortage(claim, name), Rule("resources", project.id))
        return None

    def _breach(self, breach: Breach, name: str) -> tuple[str, str]:
        rule = self._words.rule(breach.rule)
        if breach.how == "personal":
            return rule, f"a rule that the coordinator set for particular students stands between you and {name}"
        if breach.how in ("full", "overload"):
            return self._no_room(breach, name)
        if breach.how == "needed":
            return f"{rule}, and would fall short without them", f"{rule}, and would fall short without you"
        clause = rule + {
            "maximum": ", and has reached that",
            "held-seat": f", which holds a seat at {name}",
            "balance": ", and the move would upset that balance",
        }.get(breach.how, "")
        return clause, clause

    def _no_room(self, breach: Breach, name: str) -> tuple[str, str]:
        """Only the maximum is in the way, so the minimum goes unsaid."""
        load = self._words.load(breach.rule)
        who, most, effect = load.name or load.id, amount(load.upper or 0), f"which leaves no room at {name}"
        if not load.upper:
            return (f"{who} takes no students, {effect}",) * 2
        if breach.how == "full":
            return f"{who} is full, at a maximum load of {most}, {effect}", f"{who} is full, {effect}"
        return f"{who} is too near a maximum load of {most}, {effect}", f"{who} is almost full, {effect}"

    def _shortage(self, claim: claims.OutOfRooms, name: str) -> str:
        if claim.idle:
            return f"{name} was given no room"
        if not claim.went_to:
            return f"the rooms that {name} can use seat only {claim.seats:,}, and are full"
        went_to = listing(set_apart(sorted(map(self._words.project, claim.went_to))))
        return f"no room was left that {name} can use, as {'the others' if claim.seats else 'they'} went to {went_to}"

    def _closure(self, claim: claims.Closed, project: Project) -> Obstacle:
        closed = f"{self._words.project(project.id)} closed"
        match claim:
            case claims.ClosedByHand():
                return Obstacle.impersonal("closed", f"{closed} when its students were moved by hand")
            case claims.TooFewWant(waiting):
                needs = f"{closed}, as it needs {counted(project.lower, 'student')}, and"
                wanted = "would rather have it than what they got"
                clause, to_student = f"{needs} only {len(waiting):,} {wanted}", f"{needs} too few {wanted}"
                return Obstacle("closed", clause, to_student, (Rule("lower", project.id),))
            case claims.TooFewApplied(quota):
                bounds = self._words.bounds(rule := Rule("quota", quota))
                assert bounds is not None
                return Obstacle.impersonal("closed", f"{closed}, as it {bounds.demand()}, and too few could join", rule)
            case claims.NoFairTeam(waiting, _, within_type):
                passed = "a higher-scored student" + (" of the same type" if within_type else "")
                cause = f"Each team that its rules allow would pass over {passed}, which this method forbids."
                wanted = f"although {counted(len(waiting), 'student')} would rather have it"
                envy = "envy within a type" if within_type else "envy"
                clause = f"{closed}, {wanted}, as no team there is free of {envy}"
                return Obstacle("closed", clause, f"{closed}, as no fair team could be formed there", background=cause)
        return Obstacle.impersonal("closed", closed, background=self._aims() if self._procedure.optimises else "")

    def _full_teams(self, claim: claims.TeamsFull, project: Project) -> Obstacle:
        teams = "one full team" if claim.running == 1 else f"{claim.running:,} full teams"
        clause = f"{self._words.project(project.id)} runs as {teams}"
        if claim.load is not None:
            rule = Rule("load", claim.load)
            return Obstacle.impersonal("rule", f"{clause}, and can have no more, as {self._words.rule(rule)}", rule)
        if claim.too_few:
            clause += f", and too few want it for a further team of {project.lower:,}"
            return Obstacle.impersonal("closed", clause, Rule("lower", project.id))
        background = _CHANGED if self._is_changed else self._aims()
        return Obstacle.impersonal("objectives", f"{clause}, and no further one was formed", background=background)

    def _remainder(self, claim: Claim, name: str) -> Obstacle:
        assert isinstance(claim, claims.Weighed | claims.Unexplained)
        clause = f"{name} is full" if claim.is_full else f"{name} has a free seat"
        if isinstance(claim, claims.Unexplained):
            return Obstacle.impersonal("objectives", clause, background=_CHANGED if self._is_changed else "")
        scores = "Scores play no part in this method. " if claim.ignores_scores else ""
        return Obstacle.impersonal("objectives", clause, background=scores + self._aims())

    def _aims(self) -> str:
        aims = ", then to ".join(dict.fromkeys(_AIMS[name] for name in self._procedure.objectives if name in _AIMS))
        whole = "The seats were shared out with the whole round in view" + (f": to {aims}." if aims else ".")
        return " ".join(filter(None, [whole, _FAIRNESS.get(self._procedure.fairness)]))

    def _names(self, students: Iterable[str]) -> str:
        return listing(set_apart(map(self._words.student, sorted(students))))


def _subject(name: str, under: Under) -> str:
    return name if under is None else f"{name} is under the shared limit {under}, which"


def _beaten(name: str, under: Under, with_bonuses: bool) -> str:
    bonuses = " once each type's bonus points are added" if with_bonuses else ""
    return f"{_subject(name, under)} is full of students scored at least as high{bonuses}"


def as_sentence(clause: str) -> str:
    """A name at its start stays as it was typed."""
    opens_with_word = clause.startswith(("the ", "their ", "they ", "you ", "your ", "a ", "no r", "each team of "))
    return f"{clause[0].upper()}{clause[1:]}." if opens_with_word else f"{clause}."
