"""Every kind of rule."""

from matchround.market import Rule


def names_student(rule: Rule) -> bool:
    """Whether its key is a student's id."""
    return bool(rule.key) and rule.kind in ("application", "at-least", "fixed")
