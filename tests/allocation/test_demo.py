import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from allocation.models import AuditEntry, Phase, Round


def test_the_demo_has_a_round_in_each_phase_for_each_role_and_loads_once(db, settings, client):
    settings.DEMO = True
    call_command("load_demo")
    entries = AuditEntry.objects.count()
    call_command("load_demo")
    assert sorted(Round.objects.values_list("phase", flat=True)) == sorted(Phase.values)
    assert AuditEntry.objects.count() == entries
    for role, rounds in (("coordinator", "coordinated"), ("student", "enrolments"), ("company", "offered")):
        assert len(client.post(reverse("demo-sign-in"), {"role": role}, follow=True).context[rounds]) == len(Phase)
    assert client.post(reverse("demo-sign-in"), {"role": "someone else"}).status_code == 404


def test_the_demo_is_never_loaded_into_real_data(db):
    with pytest.raises(CommandError):
        call_command("load_demo")
    assert not Round.objects.exists()
