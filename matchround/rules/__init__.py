"""The kinds of rule: one module for each, and one table of them. `kind.py` says what a kind must have."""

from matchround.market import Rule
from matchround.rules.table import KINDS, names_student

__all__ = ["KINDS", "Rule", "names_student"]
