"""The engine's sentences as a round shows them. They are not translated, and are stored as the library words them."""

import re
from collections.abc import Iterable, Iterator

from allocation.models import Round, Run
from allocation.services.base.nouns import reworded

# Names are filled in already, so only whole phrases are safe to change.
_WITH_NOUNS = re.compile(
    r"They listed no project\.|(?:Every|No) project on their list|They applied to [\d,]+ projects?"
    r"|no application to a project on offer|no project is on all their lists|no project that they could share"
    r"|or a project that they like as much|the seats of its projects add up|it has no project with seats"
    r"|keep the teams even in size|even out the supervisors' loads"
    r"|no fair team could be formed there|Each team that its rules allow|no team there is free of"
    r"|runs as (?:one|[\d,]+) full teams?|for a further team of|has up to [\d,]+ teams of|, counted in teams"
    r"|(?<=%) of (?:each of )?its teams?"
)
_OF_SCORES = re.compile(r"Scores play no part in this method\. |(?:,| of students) scored at least as high")
_AIMS = re.compile(r" The seats were shared out with the whole round in view[^.]*\.")
_WITHOUT_APPLICATION = "no application to a project on offer"


def in_own_nouns(round: Round, texts: Iterable[str]) -> list[str]:
    return [_WITH_NOUNS.sub(lambda found: reworded(found[0], round.kind), text) for text in texts]


def reason_in(run: Run, text: str) -> str:
    """Why somebody missed a project. Where nobody has a score, it does not speak of scores."""
    return in_own_nouns(run.round, [text if run.has_scores else _OF_SCORES.sub("", text)])[0]


def with_aims_once(reasons: Iterable[str]) -> Iterator[str]:
    """One student's reasons, to be read in a row. Only the first to say what the method aimed at says it."""
    is_said = False
    for reason in reasons:
        yield _AIMS.sub("", reason) if is_said else reason
        is_said = is_said or bool(_AIMS.search(reason))


def warnings_beside_reasons(run: Run) -> list[str]:
    """For a page that lists the unplaced with their reasons, and need not name those without a list again."""
    return in_own_nouns(run.round, (each for each in run.summary["warnings"] if _WITHOUT_APPLICATION not in each))
