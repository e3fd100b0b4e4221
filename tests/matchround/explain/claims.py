"""What each kind of reason asserts, worked out from a market's document with nothing of the engine."""

from fractions import Fraction
from hashlib import sha256
from math import inf

from tests.matchround.enumeration import Oracle


class Claims:
    """`confirm` fails unless the reason is true of the result, given as JSON."""

    def __init__(self, document, result, student, project):
        self.document, self.result, self.s, self.p = document, result, student, project
        self.oracle, self.at = Oracle(document), result["assignment"]
        self.bonuses = [b | {"type": b["type"] or None} for b in document.get("bonuses") or result.get("bonuses", [])]
        self.by_hand_from = result.get("by_hand", {})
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

    def refused(self, _reason):
        return self.s in self.oracle.projects[self.p].get("refuses", [])

    def no_seats(self, _reason):
        usable = [r["seats"] for r in self.document.get("resources", []) if self.p in r["projects"]]
        return any(not upper for ps, upper in self.oracle.limits if self.p in ps) or (usable and not sum(usable))

    def closed(self, _reason):
        return self.oracle.is_closed(self.at, self.p)

    def outscored(self, _reason):
        return self._is_full_of(lambda r: self.oracle.score(r, self.at[r]) > self.oracle.score(self.s, self.p))

    def bonus(self, _reason):
        return self.bonuses and self._is_full_of(lambda r: self._score(r) > self._own)

    def lottery(self, reason):
        ahead = self._is_full_of(lambda r: (-self._score(r), self._draw(r)) < (-self._own, self._draw(self.s)))
        return ahead and self.tie(reason) and self.result["settings"].get("ties", "lottery") == "lottery"

    def tie(self, _reason):
        is_tied = any(self._score(r) == self._own for ps, _ in self.limits for r in self._under(ps))
        return is_tied and self._is_full_of(lambda r: self._score(r) >= self._own)

    def cutoff(self, _reason):
        cutoffs = self.result["cutoffs"]
        common = [q["id"] for q in self.document.get("common_quotas", []) if self.p in q["projects"]]
        heights = [cutoffs["projects"][self.p], *(cutoffs["common_quotas"][key] for key in common)]
        is_above = any(height is not None and height > self._own for height in heights)
        return self.result["settings"]["ties"] == "reject-all" and is_above

    def by_hand(self, reason):
        if "free seat" in reason.text:
            return self.p in self.by_hand_from.values() and len(self.holders) < self.limits[0][1]
        given = self.oracle.fixed.keys() | self.by_hand_from.keys()
        return self._is_full_of(lambda r: True) and any(given & set(self._under(ps)) for ps, _ in self.limits)

    def moved(self, _reason):
        ranks = self.oracle.written[self.s]
        return self.s in self.oracle.fixed or ranks.get(self.by_hand_from.get(self.s), inf) <= ranks[self.p]

    def queue(self, _reason):
        kinds = {r: student.get("type") for r, student in self.oracle.students.items()}
        return any(
            self.oracle.score(r, p, self.bonuses) > self._own
            and (kinds[r] == kinds[self.s] or self.result["method"] == "envy-free")
            for r, p in self.oracle.wanted(self.at)
            if p == self.p
        )

    def turn(self, reason):
        order = sorted(self.at, key=self._draw)
        earlier = set(order[: order.index(self.s)])
        behind = {r for r in self.holders if (-self._score(r), self._draw(r)) > (-self._own, self._draw(self.s))}
        jumped = set(self.holders) if "turn came" in reason.text else behind
        return len(self.holders) == self.limits[0][1] and jumped and jumped <= earlier

    def resources(self, _reason):
        return self.limits[0][1] <= len(self.holders) < self.oracle.projects[self.p]["upper"]

    def objectives(self, reason):
        is_free = not self._is_full_of(lambda r: True)
        may_be_beaten = self.result["method"] == "best-ranks"
        is_beaten = self._is_full_of(lambda r: self._score(r) >= self._own)
        by_rule = not self.result["objectives"] or self.result["method"] in ("stable", "proportional")
        return (
            ("free seat" in reason.text) == is_free
            and (may_be_beaten or not is_beaten)
            and (not by_rule or "by_hand" in self.result)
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
        if self.result["method"] == "proportional" and not self.by_hand_from:
            return share["project"] == self.p and count in (lower * size, upper * size)
        return not lower * new_size <= new_count <= upper * new_size

    def _seats(self, project):
        usable = [r for r in self.document.get("resources", []) if project in r["projects"]]
        given = sum(r["seats"] for r in usable if self.result["resources"][r["id"]] == project) if usable else inf
        held = sum(place == project for place in self.at.values())
        return min(self.oracle.projects[project]["upper"], max(given, held))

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
