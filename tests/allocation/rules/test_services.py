import pytest
from django.core.exceptions import ValidationError

from allocation.rule_kinds.standing_quotas import StandingQuotas
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.markets.round_to_market import market_of
from allocation.services.roster import projects


def test_a_quota_for_every_project_reaches_later_projects_and_allows_exceptions(cast):
    StandingQuotas().save(**cast.acting, who="foreign", lower=1, upper=None)
    RULE_KINDS["quotas"].remove(**cast.acting, row=cast.mill.quotas.get())
    projects.save_project(**cast.acting, name="Bank", upper=3)
    assert [quota[1:] for quota in market_of(cast.round).quotas] == [
        (("Bank",), "foreign", 1, None),
        (("Bank (2)",), "foreign", 1, None),
    ]


def test_a_type_in_use_cannot_be_removed(cast):
    with pytest.raises(ValidationError, match="still used"):
        RULE_KINDS["types"].remove(**cast.acting, row=cast.round.labels.get(name="foreign"))
