from datetime import timedelta
from hashlib import sha256

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils import timezone

from allocation.models import Phase, PlannedPublication
from allocation.rule_kinds.fixed_places import FixedPlaces
from allocation.services.base import lottery
from allocation.services.publishing import publications
from allocation.services.rounds import rounds
from allocation.services.runs import adjustments
from outbox.models import Mail


def told(action):
    """The mail that an action sends, by its address's first part."""
    last = Mail.objects.order_by("pk").last()
    action()
    return {mail.to.split("@")[0]: mail.body for mail in Mail.objects.filter(pk__gt=last.pk if last else 0)}


def moved(cast, run, **places):
    moves = {getattr(cast, student).ticket: project and project.key for student, project in places.items()}
    return adjustments.save_moves(actor=cast.coordinator, run=run, moves=moves, reason="Asked for")


def test_the_first_publication_tells_everyone_and_a_later_one_only_those_affected(cast):
    first = cast.advance_to(Phase.REVIEW).solve()
    mail = told(lambda: publications.publish_run(actor=cast.coordinator, run=first))
    assert mail.keys() == {"ana", "bo", "cy", "di", "banker", "miller"}

    second = moved(cast, first, cy=None, di=cast.mill)
    mail = told(lambda: publications.publish_run(actor=cast.coordinator, run=second, despite_faults=True))
    assert mail.keys() == {"cy", "di", "miller"}
    assert "no longer have a place at Mill" in mail["cy"]
    assert "You now have a place at Mill" in mail["di"]
    assert [(each.run, each.letters.count()) for each in cast.round.publications.order_by("pk")] == [
        (first, 6),
        (second, 3),
    ]
    assert publications.published_run(cast.round) == second


def test_broken_rules_need_a_confirmation(cast):
    broken = moved(cast, cast.advance_to(Phase.REVIEW).solve(), di=cast.bank)
    with pytest.raises(ValidationError, match="breaks rules"):
        publications.publish_run(actor=cast.coordinator, run=broken)
    assert not cast.round.publications.exists()


def test_a_second_coordinator_who_missed_a_publication_is_stopped(cast):
    one, other = cast.advance_to(Phase.REVIEW).solve(), cast.solve()
    seen = publications.preview_version(other)
    publications.publish_run(actor=cast.coordinator, run=one, previewed=publications.preview_version(one))
    with pytest.raises(ValidationError, match="changed since you saw the preview"):
        publications.publish_run(actor=cast.coordinator, run=other, previewed=seen)
    with pytest.raises(IntegrityError), transaction.atomic():
        cast.round.publications.create(run=other)


def schedule(cast):
    run = cast.advance_to(Phase.REVIEW).solve()
    publications.publish_run(actor=cast.coordinator, run=run, explains=True, at=timezone.now() + timedelta(hours=1))
    assert told(publications.publish_what_is_due) == {}
    PlannedPublication.objects.update(at=timezone.now())
    return run


def test_a_scheduled_publication_happens_once_at_its_time(cast):
    run = schedule(cast)
    assert len(told(publications.publish_what_is_due)) == 6
    assert told(publications.publish_what_is_due) == {}
    current = publications.current_publication(cast.round)
    assert (current.run, current.author, current.explains) == (run, cast.coordinator, True)


def test_a_change_to_the_round_holds_a_scheduled_publication_back(cast):
    schedule(cast)
    FixedPlaces().save(**cast.acting, student=cast.di, project=cast.bank)
    mail = told(publications.publish_what_is_due)
    assert list(mail) == ["cora"]
    assert "The round has changed" in mail["cora"]
    assert told(publications.publish_what_is_due) == {}
    assert not cast.round.publications.exists()


def test_a_cancelled_publication_does_not_happen(cast):
    schedule(cast)
    publications.cancel_planned_publication(**cast.acting)
    publications.publish_what_is_due()
    assert not cast.round.publications.exists()


def test_a_time_in_the_past_is_refused(cast):
    run = cast.advance_to(Phase.REVIEW).solve()
    with pytest.raises(ValidationError, match="has passed"):
        publications.publish_run(actor=cast.coordinator, run=run, at=timezone.now())


def test_the_seed_is_drawn_once_when_the_round_opens(cast):
    trial_seed, trial = cast.round.seed, cast.solve()
    seed = cast.advance_to(Phase.STUDENTS).round.seed
    assert seed != trial_seed
    assert len(bytes.fromhex(seed)) == 16
    assert cast.round.audit_entries.filter(subject=sha256(seed.encode()).hexdigest()).count() == 1
    for phase in (Phase.SETUP, Phase.STUDENTS):
        rounds.move_to_phase(**cast.acting, phase=phase)
    cast.round.refresh_from_db()
    assert cast.round.seed == seed
    cast.solve()
    assert list(lottery.runs_with_other_seeds(cast.round)) == [trial]
