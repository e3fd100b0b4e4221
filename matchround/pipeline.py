"""One run from end to end: get the method's answer, have it checked, and explain who has no place."""

from dataclasses import replace

from matchround.checker import check
from matchround.clock import Clock
from matchround.errors import CheckFailedError
from matchround.explain.unplaced import explain_unplaced
from matchround.explain.warnings import count_warnings
from matchround.market import Market
from matchround.methods.table import METHODS, load
from matchround.result import Result
from matchround.settings import Settings


def run(market: Market, settings: Settings, clock: Clock) -> Result:
    result = _answer(market, settings, clock)
    warnings = (*result.warnings, *_setting_warnings(market, settings), *count_warnings(market))
    result = replace(result, warnings=warnings)
    return result if result.assignment is None else _checked(market, result, clock)


def _answer(market: Market, settings: Settings, clock: Clock) -> Result:
    shortcut = METHODS[settings.method].shortcut
    result: Result | None = load(shortcut)(market, settings) if shortcut else None
    if result is not None:
        return result
    # Imported here so that neither `import matchround` nor a shortcut loads NumPy.
    from matchround.attempt import unchecked_result

    return unchecked_result(market, settings, clock)


def _setting_warnings(market: Market, settings: Settings) -> list[str]:
    warnings = []
    if settings.objectives and settings.objectives[0] not in ("size", *METHODS[settings.method].default_objectives[:1]):
        warnings.append("The objectives do not begin with size, so the best answer may place few students, or nobody.")
    if market.base is not None and not market.kept and "moves" not in settings.objectives:
        warnings.append("The market has a base, but moves is not among the objectives, so the base plays no part.")
    return warnings


def _checked(market: Market, result: Result, clock: Clock) -> Result:
    clock.report("Checking the answer")
    verdict = check(market, result)
    if not verdict.ok:
        raise CheckFailedError(" ".join(fault.message for fault in verdict.faults))
    if result.status == "optimal" and not result.repeatable:
        note = "There was no time for settling equally good answers: this one is best, but a rerun may give another."
        result = replace(result, warnings=(*result.warnings, note))
    result = replace(result, metrics=verdict.metrics)
    return replace(result, unplaced=explain_unplaced(market, result))
