from fractions import Fraction
from random import Random

from matchround import Share, parse, read
from matchround.formats.market_workbook import SHEETS, market_xlsx
from matchround.formats.source import Source
from tests.matchround.formats.files import faults_of, xlsx_file
from tests.matchround.methods.proportional.markets import tiny_market


def workbook(*shares):
    return xlsx_file(
        Matchround=[["Format", 1]],
        Students=[["id"], ["ana"]],
        Projects=[["id", "upper"], ["bank", 2]],
        Shares=[SHEETS["Shares"], *(["bank", *share] for share in shares)],
    )


def test_shares_read_back_exactly():
    rng = Random(0)
    for market in (parse(tiny_market(rng)) for _ in range(10)):
        assert read(Source("round.xlsx", market_xlsx(market))) == market


def test_a_share_may_be_a_fraction_a_number_or_a_percentage():
    assert read(workbook(["a", "1/3", 0.5], ["b", None, "30 %"])).shares == (
        Share("bank", "a", Fraction(1, 3), Fraction(1, 2)),
        Share("bank", "b", upper=Fraction(3, 10)),
    )


def test_a_share_that_is_none_is_refused():
    assert "Expected a share from 0 to 1" in faults_of(workbook(["a", "a third", 1]))
