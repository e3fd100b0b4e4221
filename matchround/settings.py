"""The settings of a run, named as the command line's flags."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from matchround.errors import InputError, Problem
from matchround.market import Market
from matchround.methods.table import DEFAULT_METHOD, METHODS, Method

TIE_POLICIES = ("lottery", "reject-all", "admit-all")
SIDES = ("students", "projects")
DEFAULT_TIME_LIMIT = 60


@dataclass(frozen=True)
class Settings:
    method: str = DEFAULT_METHOD
    objectives: tuple[str, ...] = ()
    formulation: str = "auto"
    seed: str = "0"
    time_limit: float = DEFAULT_TIME_LIMIT
    ties: str = "lottery"
    favour: str = "students"

    def to_json(self) -> dict[str, Any]:
        """The settings that the method uses. `solve(market, method=..., **these)` repeats the run."""
        document = {
            "seed": self.seed,
            "time_limit": self.time_limit,
            "objectives": list(self.objectives),
            "formulation": self.formulation,
        }
        if METHODS[self.method].has_tie_policy:
            document |= {"ties": self.ties, "favour": self.favour}
        return document


def validate_settings(
    market: Market,
    *,
    method: str = DEFAULT_METHOD,
    objectives: Sequence[str] | str | None = None,
    formulation: str = "auto",
    seed: str | int = "0",
    time_limit: float = DEFAULT_TIME_LIMIT,
    ties: str = "lottery",
    favour: str = "students",
) -> Settings:
    """Settings with their defaults filled in, or an `InputError` whose places are the settings' names."""
    if method not in METHODS:
        raise InputError.at("method", f"{method!r} is not a method. Choose from {', '.join(METHODS)}.")
    if isinstance(objectives, str):
        objectives = [name.strip() for name in objectives.split(",") if name.strip()]
    order = tuple(objectives or METHODS[method].default_objectives)
    settings = Settings(method, order, formulation, str(seed), time_limit, ties, favour)
    problems = [*_choice_problems(settings, METHODS[method]), *_market_problems(settings, market)]
    if problems:
        raise InputError(problems)
    return settings


def _choice_problems(settings: Settings, method: Method) -> Iterator[Problem]:
    for name in dict.fromkeys(settings.objectives):
        if name not in method.objectives:
            offer = f"It takes {', '.join(method.objectives)}." if method.objectives else "It takes none."
            yield Problem("objectives", f"{name!r} is not an objective of {method.name}. {offer}")
        elif settings.objectives.count(name) > 1:
            yield Problem("objectives", f"{name!r} is listed twice.")
    for place, value, choices, default in (
        ("formulation", settings.formulation, method.formulations, "auto"),
        ("ties", settings.ties, TIE_POLICIES if method.has_tie_policy else (), "lottery"),
        ("favour", settings.favour, SIDES if method.has_tie_policy else (), "students"),
    ):
        if value != default and value not in choices:
            offer = f" Choose from {', '.join(choices)}." if choices else ""
            yield Problem(place, f"{value!r} does not apply to {method.name}.{offer}")
    limit = settings.time_limit
    if isinstance(limit, bool) or not isinstance(limit, int | float) or not 0 < limit < math.inf:
        yield Problem("time_limit", f"{limit!r} is not a number of seconds above 0.")


def _market_problems(settings: Settings, market: Market) -> Iterator[Problem]:
    for rule in METHODS[settings.method].refused_rules(market):
        able = " or ".join(method.name for method in METHODS.values() if rule in method.priority_rules)
        yield Problem("method", f"{settings.method} cannot honour the market's {rule}. Use {able}, or remove them.")
    if "moves" in settings.objectives and market.base is None:
        yield Problem("objectives", "'moves' needs an earlier assignment, the market's base.")
    if settings.method == "stable" and settings.formulation != "auto":
        # Imported here so that `import matchround` does not load NumPy.
        from matchround.methods.stable.fit import misfit

        if cause := misfit(market, settings):
            yield Problem("formulation", cause)
