"""Short ways to write a market and to check a result."""

from matchround import parse
from matchround.checker import check


def market(students, projects, **rules):
    """Students are `id: choices` or `id: {key: value}`, and projects `id: upper` or `id: {key: value}`."""

    def records(entries, key):
        return [{"id": name, **(each if isinstance(each, dict) else {key: each})} for name, each in entries.items()]

    return parse(
        {"format": 1, "students": records(students, "choices"), "projects": records(projects, "upper")} | rules
    )


def verdict(market, method, places, **claims):
    """Students who are not in `places` are unplaced."""
    assignment = {student.id: None for student in market.students} | places
    return check(market, {"status": "feasible", "method": method, "assignment": assignment} | claims)


def broken(market, method, places, **claims):
    return {fault.rule for fault in verdict(market, method, places, **claims).faults}
