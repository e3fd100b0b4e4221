"""Students who ranked nothing, and take the seats that are left."""

from matchround.market import Market
from matchround.rules.kind import Effect, RuleKind


class Leftover(RuleKind[None]):
    name, effect = "leftover", Effect.BUILT_IN

    def is_used(self, market: Market) -> bool:
        return any(student.leftover for student in market.students)
