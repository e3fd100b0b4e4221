"""The numbers by which a search shares out its work. None of them changes what is proved."""

from typing import Any

# Sizes, in applications that are undecided.
SMALL_MARKET = 120
"""Up to so many, the proof alone is quicker than any help."""
PROVABLE_SIZE = 4000
"""Above so many a proof is a long shot, and waits until the moves have stopped paying."""
LARGE_MARKET = 10_000
VAST_PROOF = 8000
"""Where fairness leaves more of a large market undecided, not even a relaxation is tried while the moves still pay."""
LARGEST_RELAXATION = 100_000

# Shares of the time that is left.
SHARE_FOR_ANY_ANSWER = 0.6
SHARE_FOR_A_HOPE = 0.6
SHARE_FOR_A_GLANCE = 0.1
SHARE_FOR_CUTS = 0.4
SHARE_FOR_THE_OPENING = 0.3

MOST_THREADS = 8
FAILURES_BEFORE_PROVING = 25
ODDS_AGAINST_A_PROOF_OF_SIZE = 3
"""So many times as many failures, where a vast market's best answer leaves more students out than the bound does."""
FAILURES_BEFORE_A_SECOND_OPINION = 6
SECONDS_FOR_FLOWS = 0.5
"""In one turn."""
PRICED_STEPS_WITHOUT_GAIN = 100
MOST_HOPES = 4
ROUNDS_OF_DEALING = 6
"""After so many searches whose best solution could not be dealt into teams, every project is divided in the model."""
SECONDS_FOR_UNDEALT_TEAMS = 1.0
ROUNDS_OF_CUTS = 10
CORE_WIDTHS = (1, 4, 16)
"""By how much a core's cap exceeds the bound."""
STEP_OF_THE_TIE_BREAK = 2**22
"""Its widths count in these, a quarter of its largest weight."""
SMALL_GAP = 8
"""Between a bound and a value. Below it, a better value rules out too little for a search to start again."""
WEIGHTS_OF_A_PLACE = (100, 5000)
"""Against one step down a list."""

# CP-SAT's settings.
LEAN_LP: dict[str, Any] = {
    # The cutoff clauses are what makes the LP tight, so it gets them all at once. General cuts only slow it down.
    "add_lp_constraints_lazily": False,
    "root_lp_iterations": 100_000,
    "cut_level": 0,
    # On these models, the following cost more than they save.
    "symmetry_level": 0,
    "presolve_inclusion_work_limit": 0,
    "max_presolve_iterations": 1,
    "find_big_linear_overlap": False,
}
GENERAL_CUTS = {"cut_level": 1}
"""The relaxation evens sizes with fractions of teams, and loads with fractions of cutoffs. There these do pay."""
SECOND_OPINION = {"random_seed": 2}
CORE = {"max_deterministic_time": 2.0}
PLAIN_SAT = {"linearization_level": 0, "cp_model_presolve": False, "cp_model_probing_level": 0, "symmetry_level": 0}
"""With no LP and no presolve, it meets a large market's minimums ten times sooner."""
