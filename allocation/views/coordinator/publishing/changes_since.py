from django.utils.translation import gettext as _

from allocation.models import Placement
from allocation.services.publishing.amendments import ChangesSince

MOST_NAMED = 5


def changes_in_words(changes: ChangesSince) -> list[dict[str, object]]:
    """For each kind that has happened: its title, how many it concerns, and the first few of them."""
    titles = (
        _("Has a place, but has left the round"),
        _("Declined their place"),
        _("Placed at a project that is withdrawn"),
        _("In the round, but not in this allocation"),
    )
    kinds = []
    for title, rows in zip(titles, changes, strict=True):
        if first := list(rows[:MOST_NAMED]):
            names = [f"{row} ({row.team})" if isinstance(row, Placement) else str(row) for row in first]
            kinds.append({"title": title, "names": names, "more": rows.count() - len(first)})
    return kinds
