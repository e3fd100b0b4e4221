"""Each formulation as its objective, its constraints beyond (1), and what is fixed before solving."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from matchround.arrays import Ints
from matchround.clock import Clock
from matchround.cpsat.placement import Expr, total
from matchround.cpsat.scope import Scope
from matchround.methods.stable.contest import Contest
from matchround.methods.stable.printed import equations as eq
from matchround.methods.stable.printed.preprocessing import by_filtering, by_lemmas, nothing
from matchround.methods.stable.printed.program import Program


def least_rank(m: Program) -> Expr:
    """(4)."""
    return _weighted(m, m.r)


def lowest_cutoffs(m: Program) -> Expr:
    """(9)."""
    return total(m.t.values())


def most_then_least_rank(m: Program) -> Expr:
    """(10). It is also (5) of the equal-treatment paper, with α_k = K − k."""
    return _size_before(m, m.r)


def most_then_least_written_rank(m: Program) -> Expr:
    """(10) where no assignment need be best for all, so that it matters how ties and refusals in a list are counted."""
    return _size_before(m, m.arrays.rank)


def lowest_binary_cutoffs(m: Program) -> Expr:
    """(15)."""
    return -total(t for levels in m.passes.values() for t in levels.values())


def _size_before(m: Program, ranks: Ints) -> Expr:
    worst = np.zeros(len(m.arrays.students), dtype=np.int64)
    np.maximum.at(worst, m.arrays.student, ranks)
    return _weighted(m, ranks - (worst.sum() + 1))


def _weighted(m: Program, weights: Ints) -> Expr:
    return cp_model.LinearExpr.weighted_sum(m.x, weights.tolist())


class PrintedFormulation(NamedTuple):
    objective: Callable[[Program], Expr]
    """To be minimised."""
    constraints: tuple[Callable[[Program], None], ...]
    preprocessing: Callable[[Contest, Clock], Scope] = nothing


_INDUCED = (eq.admitted_reach_the_cutoff, eq.rejected_miss_the_cutoff)
_CUT = (eq.upper_quotas, *_INDUCED)
_BIN_CUT = (eq.upper_quotas, eq.binary_cutoffs_induce)
_NW = (eq.rejecting_is_full, eq.no_cutoff_unless_rejecting)
_BIN_NW = (eq.binary_cutoffs_induce, eq.binary_rejecting_is_full)
_EF = (eq.upper_quotas, eq.envy_free)

FORMULATIONS = {
    "so-bb": PrintedFormulation(least_rank, (eq.upper_quotas, eq.baiou_balinski)),
    "so-nw-cut": PrintedFormulation(least_rank, (*_CUT, *_NW)),
    "min-cut": PrintedFormulation(lowest_cutoffs, _CUT),
    "msmr-cut": PrintedFormulation(most_then_least_rank, _CUT),
    "so-nw-bin-cut": PrintedFormulation(least_rank, (eq.upper_quotas, *_BIN_NW)),
    "min-bin-cut": PrintedFormulation(lowest_binary_cutoffs, _BIN_CUT),
    "msmr-bin-cut": PrintedFormulation(most_then_least_rank, _BIN_CUT),
    "msmr-ef": PrintedFormulation(most_then_least_rank, _EF),
    "so-h-nw-cut": PrintedFormulation(
        most_then_least_rank, (*_CUT, eq.no_cutoff_unless_rejecting, eq.newcomers_want_the_place, eq.newcomers_overfill)
    ),
    "so-h-nw-bin-cut": PrintedFormulation(
        most_then_least_rank, (*_BIN_CUT, eq.newcomers_want_the_place, eq.binary_newcomers_overfill)
    ),
    "so-c-nw-cut": PrintedFormulation(
        most_then_least_rank, (*_INDUCED, *_NW, eq.not_full_without_last_group, eq.last_group_is_at_the_cutoff)
    ),
    "so-c-nw-bin-cut": PrintedFormulation(
        most_then_least_rank, (*_BIN_NW, eq.not_full_without_last_group, eq.binary_last_group_is_at_the_cutoff)
    ),
    "com-so-cut": PrintedFormulation(
        most_then_least_written_rank,
        (eq.upper_quotas, eq.admitted_reach_the_cutoff, eq.rejected_miss_some_cutoff, *_NW),
        by_lemmas,
    ),
    "com-irish": PrintedFormulation(most_then_least_written_rank, (eq.upper_quotas, *_BIN_NW), by_lemmas),
    "com-hungarian": PrintedFormulation(
        most_then_least_written_rank, (*_BIN_CUT, eq.common_newcomers_overfill), by_lemmas
    ),
    "com-chilean": PrintedFormulation(
        most_then_least_written_rank, (*_BIN_NW, eq.common_not_full_without_last_group), by_lemmas
    ),
    "oef-ip": PrintedFormulation(most_then_least_rank, _EF),
    "oef-ip-filtered": PrintedFormulation(most_then_least_rank, _EF, by_filtering),
}
