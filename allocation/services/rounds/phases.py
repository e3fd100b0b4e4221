"""What happens when a round moves from phase to phase, and the clock that moves it."""

from datetime import datetime

from django.conf import settings
from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation import arrivals
from allocation.models import JoinLink, Phase, Round
from allocation.models.rounds import PHASE_ENDS, SilentCompanies
from allocation.permissions import companies_may_rank
from allocation.services.base.audit import record, record_change
from allocation.services.base.locking import lock
from allocation.services.base.lottery import settle_seed
from allocation.services.base.nouns import reworded, speaking_of
from allocation.services.mail import letters
from allocation.services.mail.receipts import write_to_coordinators
from allocation.services.roster import invitations

ORDER = list(Phase)

_SECONDS_TO_WAIT_WITH_A_CHANGE = 60


def fit_times(round: Round, phase: Phase) -> None:
    """Phases that are over ended now at the latest. Those that are not lose an end that has passed."""
    now = timezone.now()
    for other, field in PHASE_ENDS.items():
        end: datetime | None = getattr(round, field)
        has_passed = end is not None and end <= now
        if ORDER.index(other) >= ORDER.index(phase):
            setattr(round, field, None if has_passed else end)
        elif not has_passed and other in round.phases:
            setattr(round, field, now.replace(second=0, microsecond=0))
    round.save(update_fields=list(PHASE_ENDS.values()))


def follow_clock(round: Round) -> None:
    """Stores the phase that the clock gives, and sends the letters that go with it. Cheap if nothing is due."""
    if round.current_phase != round.phase:
        with transaction.atomic():
            lock(round)
            if (phase := round.current_phase) == round.phase:
                return
            if round.phase == Phase.SETUP and not is_ready_to_open(round):
                _hold_back(round)
            else:
                enter(round, phase, actor=None)


def follow_clock_after_answers(round: Round) -> None:
    """A phase does not close over answers that came in time and are still waiting."""
    if round.current_phase != round.phase:
        end = round.end_of(Phase(round.phase))
        if end is None or round.phase == Phase.SETUP or arrivals.wait_for_those_before(end):
            follow_clock(round)


def take_turn(round: Round) -> None:
    """A coordinator's change may close, solve or publish, so the answers that came before it are stored first."""
    if not arrivals.wait_for_those_before(arrivals.moment()):
        arrivals.wait_for_those_before(arrivals.moment(), _SECONDS_TO_WAIT_WITH_A_CHANGE)
        round.refresh_from_db()
    follow_clock(round)


def is_empty(round: Round) -> bool:
    return not (round.projects.offered().exists() and round.students.active().exists())


def is_ready_to_open(round: Round) -> bool:
    """With an open join link, the students are still to come."""
    expects_students = JoinLink.objects.filter(round=round, is_open=True).exists()
    return round.projects.offered().exists() if expects_students else not is_empty(round)


def _hold_back(round: Round) -> None:
    round.opening_held_at = round.opens_at
    round.save(update_fields=["opening_held_at"])
    fit_times(round, Phase.SETUP)
    record(round, None, gettext_noop("A scheduled opening was held back"))
    lack = _("It has no students.") if round.projects.offered().exists() else _("It has no projects.")
    words = {"round": round, "lack": lack, "url": settings.SITE_URL + round.get_absolute_url()}
    body = _(
        "%(round)s did not open at its set time. %(lack)s Nobody else has been told.\n\n"
        "Add what is missing, then open ranking or set a new time:\n\n%(url)s"
    )
    write_to_coordinators(round, _("%(round)s: ranking did not open") % words, body % words)


def follow_clocks() -> None:
    now, due = timezone.now(), Q()
    for phase, field in PHASE_ENDS.items():
        due |= Q(phase=phase, **{f"{field}__lte": now})
    for round in Round.objects.filter(due):
        with speaking_of(round):
            follow_clock_after_answers(round)


def enter(round: Round, phase: Phase, actor: User | None) -> None:
    """Call this with the round locked. Nobody is asked to rank in a phase that the clock has already passed over."""
    before = round.phase
    settle_seed(round, actor)
    round.phase, round.opening_held_at = phase, None
    round.save(update_fields=["phase", "opening_held_at"])
    alters_market = round.silent_companies == SilentCompanies.LEFT_OUT and Phase.REVIEW in (before, phase)
    action = gettext_noop("Moved the round to a phase") if actor else gettext_noop("A phase began at its set time")
    (record_change if alters_market else record)(round, actor, action, reworded(str(phase.label), round.kind))
    opens = (before, phase) == (Phase.SETUP, Phase.STUDENTS)
    if companies_may_rank(round) and (opens or phase == Phase.COMPANIES):
        letters.ask_companies_to_rank(actor, round)
        invitations.uninvited_contacts(round).update(invited_at=timezone.now())
    if opens and round.projects.offered().exists():
        letters.ask_students_to_rank(actor, round)
        if actor is None:
            invitations.invite_everyone(round, None)
