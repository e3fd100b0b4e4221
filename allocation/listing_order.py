"""The order in which a round lists its projects."""

from django.db.models import Expression, F

from allocation.collation import as_read, by_name
from allocation.models import Round


def in_catalogue(round: Round) -> Expression | F:
    """For `order_by` on projects."""
    return F("pk") if round.keeps_order else by_name()


def in_results(round: Round, way: str = "") -> Expression | F:
    """For `order_by` on a run's teams, which are stored in the order of their projects. `way` leads to them."""
    return F(f"{way}pk") if round.keeps_order else as_read(f"{way}name")
