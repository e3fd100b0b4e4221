"""The kinds of rule: one module for each, and one table of them."""

from matchround.market import Rule
from matchround.rules.table import names_student

__all__ = ["Rule", "names_student"]
