"""Matchround's engine: read a market, solve it, check the result."""

from matchround.by_hand import Adjustment, adjust
from matchround.checker import Envy, Fault, Verdict, check
from matchround.errors import CheckFailedError, InputError, Problem
from matchround.explain.causes import without_rule
from matchround.explain.recommendation import Recommendation, recommend
from matchround.explain.student import Explainer, Explanation, Reason, explain_student
from matchround.explain.warnings import count_warnings
from matchround.formats.market_json import parse
from matchround.formats.output.writing import write_result
from matchround.formats.reading import read
from matchround.formats.result_json import parse_result
from matchround.impossible.plain_causes import count_conflict
from matchround.market import Bonus, CommonQuota, Load, Market, Project, Quota, Reserve, Resource, Share, Student
from matchround.methods.table import DEFAULT_METHOD, METHODS, OBJECTIVES, Method
from matchround.result import (
    Alternative,
    Ceiling,
    Conflict,
    LoweredMinimum,
    NearestMiss,
    ObjectiveValue,
    Progress,
    RaisedMaximum,
    Repair,
    Result,
    Trial,
    Unplaced,
)
from matchround.settings import Settings, validate_settings
from matchround.solving import solve, try_rules, with_ceiling

__all__ = [
    "DEFAULT_METHOD",
    "METHODS",
    "OBJECTIVES",
    "Adjustment",
    "Alternative",
    "Bonus",
    "Ceiling",
    "CheckFailedError",
    "CommonQuota",
    "Conflict",
    "Envy",
    "Explainer",
    "Explanation",
    "Fault",
    "InputError",
    "Load",
    "LoweredMinimum",
    "Market",
    "Method",
    "NearestMiss",
    "ObjectiveValue",
    "Problem",
    "Progress",
    "Project",
    "Quota",
    "RaisedMaximum",
    "Reason",
    "Recommendation",
    "Repair",
    "Reserve",
    "Resource",
    "Result",
    "Settings",
    "Share",
    "Student",
    "Trial",
    "Unplaced",
    "Verdict",
    "adjust",
    "check",
    "count_conflict",
    "count_warnings",
    "explain_student",
    "parse",
    "parse_result",
    "read",
    "recommend",
    "solve",
    "try_rules",
    "validate_settings",
    "with_ceiling",
    "without_rule",
    "write_result",
]
