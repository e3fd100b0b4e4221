"""Checks a result against the definitions. It shares no logic with the methods, so one mistake cannot fool both."""

from matchround.checker.fault import Fault
from matchround.checker.metrics import measure
from matchround.checker.outcome import Envy, Outcome, Wanted
from matchround.checker.verdict import Verdict, check

__all__ = ["Envy", "Fault", "Outcome", "Verdict", "Wanted", "check", "measure"]
