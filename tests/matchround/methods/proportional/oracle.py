"""Bilateral stability by trying every set of adjustments, and the generators listed in full. It uses no engine code."""

from fractions import Fraction
from hashlib import sha256
from itertools import combinations, permutations, product

from tests.matchround.enumeration import Oracle

NO_SHARE = (0, 1)


class ShareOracle(Oracle):
    def __init__(self, market, seed="0"):
        super().__init__(market | {"shares": []}, seed)
        self.bands = {p: {} for p in self.projects}
        for share in market["shares"]:
            band = (Fraction(share.get("lower", 0)), Fraction(share.get("upper", 1)))
            if band != NO_SHARE:
                self.bands[share["project"]][share["type"]] = band
        self.lists = {
            s: sorted(applied, key=lambda p, s=s: (self.written[s][p], self._draw(s, p)))
            for s, applied in self.applied.items()
        }
        self.merit = {
            p: sorted((s for s in self.students if p in self.lists[s]), key=lambda s, p=p: self._order(s, p))
            for p in self.projects
        }

    def _draw(self, *parts):
        return sha256(":".join([self.seed, *parts]).encode()).hexdigest()

    def _order(self, s, p):
        return -self.score(s, p), self._draw(s)

    def kind(self, s, p):
        labels = [self.students[s].get("type"), *self.students[s].get("tags", [])]
        return next((label for label in labels if label in self.bands[p]), None)

    def fewest_adjustments(self, at):
        """None if the assignment is not stable under any."""
        counts = [self._fewest_at(at, p) for p in self.projects]
        return None if None in counts else sum(counts)

    def _fewest_at(self, at, p):
        placed = [s for s in self.merit[p] if at[s] == p]
        waiting = [s for s in self.merit[p] if at[s] is None or self.lists[s].index(p) < self.lists[s].index(at[s])]
        count = {t: sum(self.kind(s, p) == t for s in placed) for t in self.bands[p]}
        asked = {(t, side): band[side] for t, band in self.bands[p].items() for side in (0, 1) if band[side] != side}
        near = [key for key, s in asked.items() if placed and abs(count[key[0]] - s * len(placed)) < 1 + s]
        for number in range(len(near) + 1):
            for adjusted in combinations(near, number):
                shares = asked | {key: Fraction(count[key[0]], len(placed)) for key in adjusted}
                margins = {key: count[key[0]] - s * len(placed) for key, s in shares.items()}
                is_met = all(margin <= 0 if side else margin >= 0 for (_, side), margin in margins.items())
                if is_met and self._is_stable(p, placed, waiting, {key for key in margins if margins[key] == 0}):
                    return number
        return None

    def _is_stable(self, p, placed, waiting, exact):
        protected, surplus = ({t for t, side in exact if side == wanted} for wanted in (0, 1))
        kinds = {self.kind(s, p) for s in waiting}
        cannot_grow = (
            len(placed) == self.projects[p]["upper"]
            or protected - kinds
            or (kinds <= surplus and sum(self.bands[p][t][1] for t in kinds) < 1)
        )
        return cannot_grow and all(
            self.kind(s, p) != self.kind(r, p) and (self.kind(s, p) in surplus or self.kind(r, p) in protected)
            for s, r in product(waiting, placed)
            if self.merit[p].index(s) < self.merit[p].index(r)
        )

    def allows(self, method, at):
        return self.fewest_adjustments(at) is not None

    def value(self, objective, at):
        return self.fewest_adjustments(at) if objective == "adjusted-shares" else super().value(objective, at)

    def generators(self, p):
        """Each as {student: (turn, weight)}, by the four steps of §7.2. Types with one possible weight come last."""
        members = {t: [s for s in self.merit[p] if self.kind(s, p) == t] for t in [*self.bands[p], None]}
        bands = {t: self.bands[p].get(t, NO_SHARE) for t in members}
        types = [t for t in members if members[t]]
        for side in (0, 1):
            if sum(bands[t][side] for t in types) == 1:
                bands |= {t: (bands[t][side],) * 2 for t in types}
        flexible = [t for t in types if bands[t][0] < bands[t][1]]
        for order in permutations(flexible) if self.projects[p]["upper"] else ():
            weights = {t: Fraction(bands[t][0]) for t in members}
            for t in order:
                weights[t] += min(1 - sum(weights.values()), bands[t][1] - bands[t][0])
            used = [t for t in members if weights[t]]
            if sum(weights.values()) == 1:
                for chosen in product(*(members[t] for t in used)):
                    yield {
                        s: (order.index(t) if t in order else len(types), weights[t])
                        for s, t in zip(chosen, used, strict=True)
                    }

    def undominated(self, in_use):
        """The generators that no binding row ranks at or below all that it uses. `in_use`: (project, generator, z)."""

        def by_project(p, generator):
            return sorted((-self.merit[p].index(s), turn) for s, (turn, _) in generator.items())

        def by_student(s, p, generator):
            return -self.lists[s].index(p), generator[s][0], by_project(p, generator)

        def dominates_via_project(p, generator):
            own = [(used, z) for q, used, z in in_use if q == p]
            return sum(z for _, z in own) == self.projects[p]["upper"] and all(
                by_project(p, used) >= by_project(p, generator) for used, _ in own
            )

        def dominates_via_student(s, p, generator):
            own = [(q, used, z) for q, used, z in in_use if s in used]
            return sum(z * used[s][1] for _, used, z in own) == 1 and all(
                by_student(s, q, used) >= by_student(s, p, generator) for q, used, _ in own
            )

        return [
            (p, generator)
            for p in self.projects
            for generator in self.generators(p)
            if not dominates_via_project(p, generator)
            and not any(dominates_via_student(s, p, generator) for s in generator)
        ]
