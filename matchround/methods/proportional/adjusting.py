"""The shares that a result reports, and the objective that counts those that differ from the market's."""

from collections.abc import Collection
from fractions import Fraction

from matchround.arrays import AssignmentVector
from matchround.market import Share
from matchround.methods.proportional.groups import Groups
from matchround.methods.proportional.seating import Seating
from matchround.methods.proportional.stability import lower_bit, upper_bit

ADJUSTED_SHARES = "adjusted-shares"
LOWER, UPPER = "lower", "upper"


def fewest_adjustments(groups: Groups, held: AssignmentVector) -> list[tuple[int, str]]:
    """The groups and sides whose shares must give way for a stable assignment to be stable."""
    seating = Seating(groups, held)
    adjusted = []
    for project, own in enumerate(groups.of_project):
        mask = seating.adjustments(project)
        if mask is None:
            raise RuntimeError(f"No adjustment makes {groups.arrays.projects[project].id} stable.")
        adjusted += [(g, LOWER) for k, g in enumerate(own) if mask & lower_bit(k)]
        adjusted += [(g, UPPER) for k, g in enumerate(own) if mask & upper_bit(k)]
    return adjusted


def shares_after(groups: Groups, held: AssignmentVector, adjusted: Collection[tuple[int, str]]) -> tuple[Share, ...]:
    """The market's shares in its own order, with these set to what the assignment has."""
    counts = groups.counts(held).tolist()
    shares = {(share.project, share.type): share for share in groups.arrays.market.shares}
    for g, side in adjusted:
        share = groups.shares[g]
        assert share is not None
        actual = Fraction(counts[g], sum(counts[other] for other in groups.of_project[groups.project[g]]))
        so_far = shares[share.project, share.type]
        shares[share.project, share.type] = (
            so_far._replace(lower=actual) if side == LOWER else so_far._replace(upper=actual)
        )
    return tuple(shares.values())
