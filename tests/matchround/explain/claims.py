"""What each kind of reason asserts, worked out from a market's document with nothing of the engine."""

import re
from fractions import Fraction
from functools import cached_property
from hashlib import sha256
from itertools import combinations
from math import inf

from tests.matchround.enumeration import Oracle

NO_ENVY = ("envy-free",)
NO_ENVY_WITHIN_TYPES = ("cwtefm", "min-def-cwtefm")


class Claims:
    """`confirm` fails unless the reason is true of the result, given as JSON."""

    def __init__(self, document, result, student, project):
        self.document, self.result, self.s, self.p = document, result, student, project
        self.oracle, self.at = Oracle(document), result["assignment"]
        self.bonuses = [b | {"type": b["type"] or None} for b in document.get("bonuses") or result.get("bonuses", [])]
        self.by_hand_from = result.get("by_hand", {})
        self.before = self.at | self.by_hand_from
        self.holders = [r for r in self.at if self.at[r] == project]
        self.limits = [(ps, self._seats(ps[0]) if at < len(self.oracle.projects) else upper)
                       for at, (ps, upper) in enumerate(self.oracle.limits) if project in ps]  # fmt: skip

    def confirm(self, reason):
        assert getattr(self, reason.kind.replace("-", "_"))(reason), (reason, self.document, self.result)
        applies = self.s not in self.oracle.fixed and self.p in self.oracle.applied[self.s]
        lower = [r for r in self.holders if self.oracle.score(r, self.p) < self.oracle.score(self.s, self.p)]
        assert list(reason.envied) == (sorted(lower) if applies else [])
        assert ("justified" in reason.text) == ("grounds" in reason.to_student) == bool(reason.envied)
        assert "cause" not in reason.text + reason.to_student
        assert not re.search("seed|objective|envy|no reason is known", reason.to_student, re.IGNORECASE)

    def refused(self, _reason):
        return self.s in self.oracle.projects[self.p].get("refuses", [])

    def no_seats(self, _reason):
        usable = [r["seats"] for r in self.document.get("resources", []) if self.p in r["projects"]]
        return any(not upper for ps, upper in self.oracle.limits if self.p in ps) or (usable and not sum(usable))

    def closed(self, reason):
        lower = self.oracle.projects[self.p].get("lower", 0)
        waiting = [s for s, p in self.oracle.wanted(self.at) if p == self.p]
        applicants = [s for s in self.at if self.p in self.oracle.applied[s] and s not in self.oracle.fixed]
        if "by hand" in reason.text:
            assert self.p in self.before.values()
        elif "too few could join" in reason.text:
            [quota] = [q for q in self.document["quotas"] if f"quota:{q['id']}" in reason.rules]
            assert quota["projects"] == [self.p]
            assert sum(self.oracle.counts(quota, s) for s in applicants) < quota["lower"]
        elif "needs" in reason.text:
            assert f"needs {lower} students, and only {len(waiting)} would" in reason.text
            assert len(waiting) < lower
        elif "pass over a" in reason.text:
            sizes = range(1, len(applicants) + 1)
            teams = [team for size in sizes for team in combinations(applicants, size) if self._allows(team)]
            assert teams
            assert all(any(self._must_precede(s, r) for s in set(waiting) - set(team) for r in team) for team in teams)
        return self.oracle.is_closed(self.at, self.p)

    def _allows(self, team):
        """By the project's own rules."""
        own = {
            "students": [{k: v for k, v in s.items() if k != "at_least"} for s in self.document["students"]],
            "projects": [p if p["id"] == self.p else p | {"lower": 0} for p in self.document["projects"]],
            "quotas": [quota for quota in self.document.get("quotas", []) if quota.get("projects") == [self.p]],
            **{key: self.document.get(key, []) for key in ("together", "apart")},
        }
        return Oracle(own).keeps_hard_rules({s: self.p if s in team else None for s in self.at})

    def _must_precede(self, one, other):
        is_alike = self.oracle.students[one].get("type") == self.oracle.students[other].get("type")
        is_promised = self.result["method"] in NO_ENVY or (is_alike and self.result["method"] in NO_ENVY_WITHIN_TYPES)
        return is_promised and self.oracle.score(one, self.p) > self.oracle.score(other, self.p)

    def outscored(self, _reason):
        return self._is_full_of(lambda r: self._given(r) > self.oracle.score(self.s, self.p))

    def bonus(self, _reason):
        return self.bonuses and self._is_full_of(lambda r: self._score(r) > self._own)

    def lottery(self, reason):
        ahead = self._is_full_of(lambda r: (-self._score(r), self._draw(r)) < (-self._own, self._draw(self.s)))
        return ahead and self.tie(reason) and self.result["settings"].get("ties", "lottery") == "lottery"

    def tie(self, reason):
        tied = {r for ps, _ in self.limits for r in self._under(ps) if self._score(r) == self._own}
        assert "by hand" not in reason.text or tied & self.by_hand_from.keys()
        assert "round as a whole" not in reason.text or tied - self.by_hand_from.keys()
        return tied and self._is_full_of(lambda r: self._score(r) >= self._own)

    def cutoff(self, _reason):
        if "by_hand" in self.result:
            return self.result["settings"]["ties"] == "reject-all" and self._shuts_out_a_tie()
        cutoffs = self.result["cutoffs"]
        common = [q["id"] for q in self.document.get("common_quotas", []) if self.p in q["projects"]]
        heights = [cutoffs["projects"][self.p], *(cutoffs["common_quotas"][key] for key in common)]
        is_above = any(height is not None and height > self._own for height in heights)
        return self.result["settings"]["ties"] == "reject-all" and is_above and self._shuts_out_a_tie()

    def _shuts_out_a_tie(self):
        def hopes(r, p):
            ranks = self.oracle.written[r]
            return p in self.oracle.applied[r] and ranks[p] <= ranks.get(self.at[r], inf)

        for ps, upper in self.limits:
            outside = [r for r in self.oracle.ranking if self.at[r] not in ps]
            scores = list({r: self.oracle.score(r, p) for r in outside for p in ps if hopes(r, p)}.values())
            free = upper - sum(place in ps for place in self.at.values())
            if any(level >= self._own and scores.count(level) > free for level in scores):
                return True
        return False

    def by_hand(self, reason):
        if "free seat" in reason.text:
            was_full = any(
                sum(r != self.s and self.before[r] in ps for r in self.at) >= upper for ps, upper in self.limits
            )
            return was_full and not self._is_full_of(lambda r: True)
        is_beaten = len(self.holders) >= self.limits[0][1] and all(self._given(r) > self._own for r in self.holders)
        assert not is_beaten or self.bonuses or self.result["method"] in ("best-ranks", "sd")
        given = self.oracle.fixed.keys() | self.by_hand_from.keys()
        return self._is_full_of(lambda r: True) and any(given & set(self._under(ps)) for ps, _ in self.limits)

    def moved(self, _reason):
        ranks = self.oracle.written[self.s]
        return self.s in self.oracle.fixed or ranks.get(self.by_hand_from.get(self.s), inf) <= ranks[self.p]

    def queue(self, _reason):
        return any(self._must_precede(r, self.s) for r, p in self.oracle.wanted(self.at) if p == self.p)

    def turn(self, reason):
        order = sorted(self.at, key=self._draw)
        earlier = set(order[: order.index(self.s)])
        behind = {r for r in self.holders if (-self._score(r), self._draw(r)) > (-self._own, self._draw(self.s))}
        earlier -= self.by_hand_from.keys()
        seats = self.limits[0][1]
        if "turn came" in reason.text:
            return len(earlier.intersection(self.holders)) >= seats > 0
        return len(self.holders) >= seats and behind and behind <= earlier

    def resources(self, _reason):
        seats = self._rooms(self.p)
        return seats <= len(self.holders) and seats < self.oracle.projects[self.p]["upper"]

    def objectives(self, reason):
        is_free = not self._is_full_of(lambda r: True)
        may_be_beaten = self.result["method"] == "best-ranks"
        is_beaten = self._is_full_of(lambda r: self._score(r) >= self._own)
        by_rule = not self.result["settings"]["objectives"] or self.result["method"] in ("stable", "proportional")
        assert ("Scores play no part" in reason.text) <= may_be_beaten
        if "by hand" in reason.text:
            return ("free seat" in reason.text) == is_free and self.by_hand_from
        return (
            ("free seat" in reason.text) == is_free
            and (may_be_beaten or not is_beaten)
            and "whole round" in reason.text
            and not by_rule
        )

    def rule(self, reason):
        """Each rule that is named would be broken by seating the student, in a free seat or a weaker holder's."""
        weaker = [r for r in self.holders if self._score(r) <= self._own]
        rivals = weaker if self._is_full_of(lambda r: True) else [None]
        moves = [self.at | {self.s: self.p} | ({r: None} if r else {}) for r in rivals]
        return reason.rules and all(any(self._breaks(rule, at) for at in moves) for rule in reason.rules)

    def _breaks(self, rule, at):
        kind, _, key = rule.partition(":")
        if kind == "reserves":
            return any(
                self.oracle.students[r].get("type") != self.oracle.students[self.s].get("type") for r in self.holders
            )
        if kind == "share":
            return self._upsets_share(key, at)
        only = {
            "students": [{k: v for k, v in s.items() if k != "at_least" or rule == f"at-least:{s['id']}"}
                         for s in self.document["students"]],
            "projects": [p | {"upper": 99, "lower": p.get("lower", 0) if rule == f"lower:{p['id']}" else 0}
                         for p in self.document["projects"]],
            "quotas": [quota for quota in self.document.get("quotas", []) if rule == f"quota:{quota['id']}"],
            "loads": [load for load in self.document.get("loads", []) if rule == f"load:{load['id']}"],
        }  # fmt: skip
        if kind in ("together", "apart"):
            only[kind] = [self.document[kind][int(key)]]
        return not Oracle(only).keeps_hard_rules(at)

    def _upsets_share(self, key, at):
        [share] = [
            s for s in self.result.get("shares") or self.document["shares"] if key == f"{s['project']}:{s['type']}"
        ]
        lower, upper = Fraction(str(share.get("lower", 0))), Fraction(str(share.get("upper", 1)))

        def team(places):
            members = [r for r in places if places[r] == share["project"]]
            return sum(self.oracle.counts({"who": share["type"]}, r) for r in members), len(members)

        (count, size), (new_count, new_size) = team(self.at), team(at)
        binds = share["project"] == self.p and count in (lower * size, upper * size)
        if self.result["method"] == "proportional" and binds:
            return True
        return not lower * new_size <= new_count <= upper * new_size

    def _seats(self, project):
        return min(self.oracle.projects[project]["upper"], self._rooms(project))

    def _rooms(self, project):
        usable = [r for r in self.document.get("resources", []) if project in r["projects"]]
        return sum(r["seats"] for r in usable if self.result["resources"][r["id"]] == project) if usable else inf

    def _given(self, holder):
        """The score that even a pinned student was given."""
        return self._unpinned.score(holder, self.at[holder])

    @cached_property
    def _unpinned(self):
        return Oracle(self.document | {"fixed": []})

    def _under(self, projects):
        return [r for r in self.at if r != self.s and self.at[r] in projects]

    def _is_full_of(self, is_ahead):
        return any(sum(map(is_ahead, self._under(ps))) >= upper for ps, upper in self.limits)

    def _score(self, holder):
        return self.oracle.score(holder, self.at[holder], self.bonuses)

    @property
    def _own(self):
        return self.oracle.score(self.s, self.p, self.bonuses)

    @staticmethod
    def _draw(student):
        return sha256(f"0:{student}".encode()).hexdigest()


def confirm_summary(document, result, student, reasons):
    """What a result says of an unplaced student is true, and nothing but their `reasons`, which are confirmed."""
    oracle, why = Oracle(document), result["unplaced"][student]
    code, message, kinds = why["reason"], why["message"], {reason.kind for reason in reasons}
    beaten = {"outscored", "tie", "lottery"}
    if student in result.get("by_hand", {}):
        assert code == "by-hand"
    elif student in oracle.fixed:
        assert (code, oracle.fixed[student]) == ("rule", None)
    elif student in oracle.leftovers or not oracle.written[student]:
        assert code == "short-list"
        assert "applied" not in message
    elif "not acceptable" in message:
        assert (code, kinds) == ("refused", {"refused"})
    elif "enough students ahead" in message or "cutoff of none" in message:
        assert code in ("outscored", "short-list")
        assert kinds <= (beaten if "enough" in message else beaten | {"cutoff"})
    else:
        assert why["rules"] == [] or code == "rule"
        assert set(why["rules"]) == {rule for reason in reasons for rule in reason.rules}
        assert code != "outscored" or kinds <= beaten | {"bonus", "cutoff", "no-seats", "refused"}
        assert (code == "no-seats") == (kinds - {"refused"} == {"no-seats"})
        said = re.sub(
            r"They applied to \d+ projects?: |A rule stands in the way: |Elsewhere on their list: ", "", message
        )
        full = " ".join(f"{r.project} is not open to them" if r.kind == "refused" else r.text for r in reasons)
        for clause in re.split(r"; |\. ", said.rstrip(".")):
            assert clause.lower() in full.lower() or "more reasons" in clause, (why, reasons)
