import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

import matchround
from allocation.models import AuditEntry, Phase, Round
from allocation.services.markets.round_to_market import market_of


def test_the_demo_has_a_round_in_each_phase_for_each_role_and_loads_once(db, settings, client):
    settings.DEMO = True
    call_command("load_demo")
    entries = AuditEntry.objects.count()
    call_command("load_demo")
    assert sorted(Round.objects.values_list("phase", flat=True)) == sorted(Phase.values)
    assert AuditEntry.objects.count() == entries
    still_open = market_of(Round.objects.get(phase=Phase.STUDENTS))
    assert matchround.try_rules(still_open, time_limit=30).status == "feasible"
    for role, rounds in (("coordinator", "coordinated"), ("student", "enrolments"), ("company", "offered")):
        assert len(client.post(reverse("demo-sign-in"), {"role": role}, follow=True).context[rounds]) == len(Phase)
    assert client.post(reverse("demo-sign-in"), {"role": "someone else"}).status_code == 404


def test_the_demo_is_never_loaded_into_real_data(db):
    with pytest.raises(CommandError):
        call_command("load_demo")
    assert not Round.objects.exists()
