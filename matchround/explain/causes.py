"""Whether a rule is what costs a student a project. Only a rerun without the rule can show that."""

from dataclasses import replace
from typing import Literal, TypeAlias

from matchround.checker import check
from matchround.checker.outcome import position
from matchround.market import Market, Rule
from matchround.result import Result
from matchround.rules.table import without

Finding: TypeAlias = Literal["cause", "not-alone", "undecided"]
"""`not-alone`: dropping this one rule is not enough. `undecided`: the two runs prove nothing either way."""


def without_rule(market: Market, rule: str) -> Market:
    """`rule` is named as in a conflict, or is `reserves`. One that the market lacks changes nothing."""
    return without(market, [Rule.parse(rule)])


def judge(market: Market, result: Result, rerun: Result, student: str, project: str) -> Finding:
    """`rerun` solved the market without one rule, with the settings of `result`."""
    if result.status != "optimal" or rerun.status != "optimal" or rerun.assignment is None:
        return "undecided"
    listed = next(each for each in market.students if each.id == student)
    gets, wanted = position(listed, rerun.assignment[student]), position(listed, project)
    if gets is None or wanted is None or gets > wanted:
        return "not-alone"
    # Where the rule allows the rerun's answer too, the two runs only chose differently among equally good ones.
    return "undecided" if check(market, _as_answer_to(market, rerun)).ok else "cause"


def _as_answer_to(market: Market, rerun: Result) -> Result:
    shares = rerun.shares
    if rerun.method == "proportional":
        adjusted = {share.rule: share for share in shares or ()}
        shares = tuple(adjusted.get(share.rule, share) for share in market.shares)
    return replace(rerun, objectives=(), metrics=None, fractional=None, shares=shares)
