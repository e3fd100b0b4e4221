import pytest

from allocation.models import Phase
from allocation.services.rounds import rounds
from tests.allocation.replays import replayed


@pytest.fixture
@replayed
def course(cast):
    """Open for ranking, with groups of up to three."""
    rounds.update_round(**cast.acting, group_policy="students", max_group_size=3)
    return cast.advance_to(Phase.STUDENTS)
