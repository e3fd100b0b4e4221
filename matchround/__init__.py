"""Matchround's engine: read a market, solve it, check the result."""

from matchround.errors import CheckFailedError, InputError, Problem
from matchround.market import Bonus, CommonQuota, Market, Project, Quota, Reserve, Student
from matchround.methods.table import DEFAULT_METHOD, METHODS, OBJECTIVES, Method
from matchround.result import Conflict, LoweredMinimum, NearestMiss, ObjectiveValue, Progress, Repair, Result, Unplaced
from matchround.settings import Settings, validate_settings
from matchround.formats.market_json import parse
from matchround.formats.result_json import parse_result
