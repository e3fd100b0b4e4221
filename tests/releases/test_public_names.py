"""What other people's programs and scripts rely on. These tables may grow, but nothing in them may go or move."""

import argparse
import inspect
import re
import subprocess
import sys
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from pkgutil import resolve_name

import pytest

import matchround
from matchround.methods.resources.guarantees import GUARANTEES
from outbox.services import queue_mail

# An argument that ends in = has a default.
ARGUMENTS = {
    "Adjustment": "result verdict new_envy",
    "Alternative": "raised dropped lowered message proved=",
    "Alternative.apply": "market",
    "Bonus": "type points project=",
    "CommonQuota": "id projects upper",
    "Conflict": "rules message minimal=",
    "Envy": "student envied project within_type",
    "Explainer": "market result",
    "Explainer.explain": "student reruns= * given=",
    "Explainer.testable_rules": "explanation",
    "Explanation": "student place text to_student reasons",
    "Explanation.for_student": "",
    "Explanation.to_json": "",
    "Fault": "rule message",
    "InputError": "problems",
    "LoweredMinimum": "rule before after",
    "Market": "students projects quotas= common_quotas= reserves= bonuses= fixed= together= apart= "
    "base= shares= resources=",
    "Market.rules": "",
    "Market.to_json": "",
    "Method.refused_rules": "market",
    "NearestMiss": "assignment faults",
    "ObjectiveValue": "name value bound",
    "Problem": "place cause",
    "Progress": "seconds stage objectives",
    "Project": "id upper name= lower= may_close= scores= refuses=",
    "Quota": "id projects= who= lower= upper=",
    "Reason": "project rank kind text to_student rules envied",
    "Recommendation": "method reason",
    "RaisedMaximum": "rule before after",
    "Repair": "changes message proved=",
    "Repair.apply": "market",
    "Reserve": "project type seats",
    "Resource": "id seats projects",
    "Result": "status method settings= assignment= objectives= metrics= cutoffs= bonuses= shares= "
    "fractional= resources= unplaced= conflict= repair= nearest_miss= repeatable= warnings= "
    "by_hand=",
    "Result.to_json": "",
    "Settings": "method= objectives= formulation= seed= time_limit= ties= favour= order= sample=",
    "Settings.to_json": "",
    "Share": "project type lower= upper=",
    "Student": "id choices name= type= tags= score= ticket= at_least= leftover=",
    "Unplaced": "reason message rules",
    "Verdict": "faults metrics=",
    "Verdict.to_json": "",
    "adjust": "market result moves",
    "check": "market result",
    "Trial": "status conflict=",
    "try_rules": "market * time_limit= should_stop=",
    "count_conflict": "market * ties=",
    "count_warnings": "market",
    "explain_student": "market result student reruns=",
    "parse": "source",
    "parse_result": "source",
    "read": "path * projects= scores= students= supervisors= resources= on_note= **options",
    "recommend": "market",
    "solve": "market method= * objectives= formulation= seed= time_limit= ties= favour= order= sample= "
    "on_progress= should_stop=",
    "validate_settings": "market method= * objectives= formulation= seed= time_limit= ties= favour= order= sample=",
    "without_rule": "market rule",
    "write_result": "market result path",
}
OTHER_EXPORTS = {"CheckFailedError", "DEFAULT_METHOD", "METHODS", "Method", "OBJECTIVES"}
METHOD_FIELDS = (
    "name title guarantees gives_up misreporting source default_objectives objectives formulations rules options"
)
METHODS = (
    "min-def-cwtefm cwtefm envy-free weakly-stable min-deficiency almost-stable type-scores "
    "reserved-seats stable best-ranks proportional sd acda ada svda"
)
OBJECTIVES = (
    "size rank greedy generous deficiency blocking-pairs cross-type-envy open-slots bonus adjusted-shares moves"
)
DEFAULTS = {
    "method": "min-def-cwtefm",
    "objectives": None,
    "formulation": "auto",
    "seed": "0",
    "time_limit": 60,
    "ties": "lottery",
    "favour": "students",
    "order": "lottery",
    "sample": 0.1,
}
FLAGS = {
    "solve": "FILE --method --objectives --ties=lottery|reject-all|admit-all "
    "--favour=students|projects --order=lottery|score|listed --sample --formulation --seed "
    "--time-limit --json --output",
    "check": "MARKET RESULT --json --possible-claims --time-limit",
    "explain": "MARKET RESULT STUDENT --for-student --rerun --json",
    "convert": "FILE --to=json|xlsx --output",
}
READING_FLAGS = (
    "--projects --scores --students --supervisors --resources --best=lowest|highest "
    "--blank=refused|last --zero=refused|value --scores-best=highest|lowest "
    "--scores-blank=last|refused --scores-zero=value|refused --zero-seats=closed|unlimited "
    "--blank-seats=closed|unlimited --minimums=binding|may-close --lists=ranked|tied "
    "--list-order=best-first|best-last --unfinished=skip|keep --dates=day-first|month-first "
    "--namesakes=same|different --unknown=skip|add --no-list=unplaced|anywhere --seats "
    "--encoding --question --sheet --column --same --student --label"
)
# Named by the manual, or by the configuration of a web server, a Celery worker or a log collector.
IMPORTS = (
    "matchround_site.celery:app",
    "matchround_site.cli:main",
    "matchround_site.request_log:logger",
    "matchround_site.settings:DATABASES",
    "matchround_site.wsgi:application",
)
DOCS = Path(__file__).parents[2] / "docs"


def arguments_of(function):
    words = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if each.name != "self":
            words.append("**" * (each.kind is each.VAR_KEYWORD) + each.name + "=" * (each.default is not each.empty))
    return " ".join(words)


def assert_takes(function, released):
    """Every call that a release allowed. New arguments are optional, and come after the positional ones."""
    (positional, _, keywords), (old_positional, _, old_keywords) = (
        f"{words} ".partition("* ") for words in (arguments_of(function), released)
    )
    assert positional.startswith(old_positional.strip()), function
    assert set(keywords.split()) >= set(old_keywords.split()), function
    assert all(word.endswith("=") for word in {*positional.split(), *keywords.split()} - set(released.split()))


def parser_of(command):
    parser = argparse.ArgumentParser(add_help=False)
    import_module(f"matchround_site.commands.{command}").add_arguments(parser)
    return parser


def test_the_exports_and_their_arguments():
    assert set(matchround.__all__) >= OTHER_EXPORTS | {name.partition(".")[0] for name in ARGUMENTS}
    assert set(vars(matchround)) >= OTHER_EXPORTS
    for name, released in ARGUMENTS.items():
        assert_takes(attrgetter(name)(matchround), released)


def test_the_methods_and_objectives():
    assert set(matchround.METHODS) >= set(METHODS.split())
    assert set(matchround.OBJECTIVES) >= set(OBJECTIVES.split())
    assert set(matchround.Method.__dataclass_fields__) >= set(METHOD_FIELDS.split())


@pytest.mark.parametrize("name", IMPORTS)
def test_a_documented_name_can_be_imported(name):
    assert resolve_name(name)


def test_the_documented_names_beyond_the_exports():
    assert arguments_of(queue_mail) == "* to subject body reply_to= urgent= topic="
    assert {(each.key, each.term, each.methods) for each in GUARANTEES} >= {("fair", "fair", ("acda",))}
    assert GUARANTEES[0]._fields[:5] == ("key", "words", "term", "methods", "caveat")


@pytest.mark.parametrize(
    "program",
    [[Path(sys.executable).with_name("matchround")], [sys.executable, "-m", "matchround_site"]],
    ids=["script", "module"],
)
def test_the_command_starts(program):
    assert subprocess.check_output([*program, "--version"], text=True).startswith("matchround ")


@pytest.mark.parametrize("command", FLAGS)
def test_the_flags_and_their_values(command):
    actions = parser_of(command)._actions
    released = dict(word.partition("=")[::2] for word in f"{FLAGS[command]} {READING_FLAGS}".split())
    assert [action.metavar for action in actions if not action.option_strings] == list(filter(str.isupper, released))
    choices = {name: action.choices for action in actions for name in action.option_strings or [action.metavar]}
    for name, values in released.items():
        assert choices[name] is None or (values and set(choices[name]) >= set(values.split("|"))), name


def test_the_command_and_the_library_have_the_same_defaults():
    parser = parser_of("solve")
    assert {name: parser.get_default(name) for name in DEFAULTS} == DEFAULTS
    for function in (matchround.solve, matchround.validate_settings):
        parameters = inspect.signature(function).parameters
        assert {name: parameters[name].default for name in DEFAULTS} == DEFAULTS


def test_the_docs_name_every_export_and_flag():
    text = (DOCS / "formats.md").read_text() + (DOCS / "importing.md").read_text()
    named = set(re.findall(r"(?<=`)\w+|--[a-z-]+", text))
    flags = [name for command in FLAGS for action in parser_of(command)._actions for name in action.option_strings[:1]]
    assert {*matchround.__all__, *flags} <= named
