"""How a result was decided, as far as its reasons depend on that."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from matchround.checker.resources import MECHANISMS
from matchround.fairness import BREACHES_COUNTED, Fairness
from matchround.methods.table import METHODS
from matchround.result import Result


@dataclass(frozen=True)
class Procedure:
    method: str
    settings: Mapping[str, Any]
    optimises: bool
    fairness: Fairness
    objectives: tuple[str, ...]
    """By name, in order. A stage that is a sum gives each of its terms."""

    @classmethod
    def of(cls, result: Result) -> "Procedure":
        method = METHODS.get(result.method)
        if method is None:
            return cls(result.method, result.settings, True, Fairness.NONE, ())
        stages = result.settings.get("objectives") or [each.name for each in result.objectives]
        objectives = tuple(re.findall(r"[a-z][a-z-]*", str(stages))) or method.default_objectives
        return cls(method.name, result.settings, method.optimises, method.fairness, objectives)

    @cached_property
    def is_mechanism(self) -> bool:
        return self.method in MECHANISMS

    @cached_property
    def uses_scores(self) -> bool:
        if not self.optimises:
            return self.method != "sd"
        return self.fairness is not Fairness.NONE or any(name in BREACHES_COUNTED for name in self.objectives)

    @cached_property
    def keeps_queues(self) -> bool:
        """Whether a seat may stay empty so that nobody is passed over."""
        return self.fairness in (Fairness.NO_ENVY, Fairness.NO_ENVY_WITHIN_TYPES)

    @cached_property
    def draws_lots(self) -> bool:
        return not self.optimises and self._ties == "lottery"

    @cached_property
    def rejects_whole_ties(self) -> bool:
        return self._ties == "reject-all"

    @cached_property
    def _ties(self) -> str:
        return str(self.settings.get("ties", "lottery")) if self.method == "stable" else "lottery"
