"""`matchround explain`: why one student did not get the projects that they ranked above their place."""

import argparse
import json

import matchround
from matchround import InputError, Market, Result
from matchround_site.commands.inputs import read_and_check_result, read_market
from matchround_site.commands.reading_flags import add_reading_arguments
from matchround_site.commands.summary import describe_explanation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("market", metavar="MARKET", help="the market that was solved")
    parser.add_argument("result", metavar="RESULT", help="the result, as JSON")
    parser.add_argument("student_id", metavar="STUDENT", help="the student's id")
    parser.add_argument(
        "--for-student", action="store_true", help="word it for the student, with nothing of anyone else and no scores"
    )
    parser.add_argument(
        "--rerun", action="store_true", help="solve again without each rule in the way, to see whether it is the cause"
    )
    parser.add_argument("--json", action="store_true", help="print the explanation as JSON")
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    market = read_market(args.market, args)
    result, verdict = read_and_check_result(args.result, market)
    # A change by hand may break rules, and says so. Any other result that fails would be explained by false premises.
    if not verdict.ok and not result.by_hand:
        cause = f"It does not pass the check, so it cannot be explained. {verdict.faults[0].message}"
        raise InputError.at(args.result, cause)
    explainer = matchround.Explainer(market, result)
    explanation = explainer.explain(args.student_id)
    if args.rerun:
        reruns = {rule: _rerun(market, result, rule) for rule in explainer.testable_rules(explanation)}
        explanation = explainer.explain(args.student_id, reruns)
    document = explanation.for_student() if args.for_student else explanation.to_json()
    print(json.dumps(document) if args.json else describe_explanation(market, document))
    return 0


def _rerun(market: Market, result: Result, rule: str) -> Result:
    known = matchround.Settings.__dataclass_fields__.keys() - {"method"}
    settings = {name: value for name, value in result.settings.items() if name in known}
    return matchround.solve(matchround.without_rule(market, rule), result.method, **settings)
