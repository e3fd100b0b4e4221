import pytest
from django.urls import reverse

from allocation.models import Phase, Proposal
from allocation.services.base.features import choose_features
from allocation.services.markets.round_to_market import market_of
from outbox.models import Mail
from tests.allocation.cast import client_of

VAULT = {"name": "Vault", "description": "Guard it.", "lower": 1, "upper": 3, "open_to": ["local"]}


@pytest.fixture
def banker(cast):
    return client_of(cast.banker)


def save(client, url, **fields):
    return client.post(url, {"version": client.get(url).context["version"], **fields})


def approve(desk, cast):
    url = reverse("proposal", args=[cast.round.pk, Proposal.objects.get().pk])
    save(desk, url)


def test_a_proposal_reaches_students_and_the_market_only_when_approved(cast, banker, desk):
    ranking = reverse("student-rank", args=[cast.advance_to(Phase.STUDENTS).round.pk])
    banker.post(reverse("company-propose", args=[cast.round.pk, cast.company.pk]), VAULT)
    assert ("Vault" in client_of(cast.bo.user).get(ranking).text, len(market_of(cast.round).projects)) == (False, 2)
    approve(desk, cast)
    assert ("Vault" in client_of(cast.bo.user).get(ranking).text, len(market_of(cast.round).projects)) == (True, 3)
    assert (cast.company.projects.get(name="Vault").open_to, Proposal.objects.count()) == (["local"], 0)
    assert Mail.objects.get(subject__contains="Vault is approved").to == cast.banker.email


def test_a_change_waits_and_only_the_text_that_was_read_is_approved(cast, banker, desk):
    change = reverse("company-change-project", args=[cast.round.pk, cast.bank.pk])
    banker.post(change, VAULT)
    review = reverse("proposal", args=[cast.round.pk, Proposal.objects.get().pk])
    read = desk.get(review).context["version"]
    banker.post(change, VAULT | {"upper": 9})
    assert "while you were reading" in desk.post(review, {"version": read}, follow=True).text
    assert cast.company.projects.get().upper == 2
    approve(desk, cast)
    assert cast.company.projects.values_list("key", "name", "upper").get() == ("Bank", "Vault", 9)


def test_proposals_are_checked_and_belong_to_their_company(cast, banker):
    propose, miller = reverse("company-propose", args=[cast.round.pk, cast.company.pk]), client_of(cast.miller)
    assert banker.post(propose, VAULT | {"lower": 5}).context["form"].errors
    for _click in range(2):
        banker.post(propose, VAULT)
    proposal = Proposal.objects.get().pk
    routes = dict.fromkeys(["propose", "colleague", "rank-all"], cast.company.pk)
    routes |= {"proposal": proposal, "proposal-withdraw": proposal, "change-project": cast.bank.pk}
    for route, pk in routes.items():
        assert miller.post(reverse(f"company-{route}", args=[cast.round.pk, pk]), VAULT).status_code == 404
    banker.post(reverse("company-proposal-withdraw", args=[cast.round.pk, proposal]))
    choose_features(**cast.acting, proposals=False)
    assert "takes no proposals" in banker.post(propose, VAULT).text
    assert not Proposal.objects.exists()


def test_a_colleague_is_invited_but_a_student_cannot_be(cast, banker):
    url = reverse("company-colleague", args=[cast.round.pk, cast.company.pk])
    cast.company.contacts.update(name="Bea Banks")
    for email in ("deputy@example.edu", "Deputy@example.edu", cast.ana.user.email):
        banker.post(url, {"email": email})
    assert (cast.company.contacts.count(), Mail.objects.get().to) == (2, "deputy@example.edu")
    assert Mail.objects.get().body.rstrip().endswith("Bea Banks")


def test_a_title_that_the_round_has_is_approved_only_knowingly(cast, banker, desk):
    banker.post(reverse("company-propose", args=[cast.round.pk, cast.company.pk]), VAULT | {"name": "mill"})
    review = reverse("proposal", args=[cast.round.pk, Proposal.objects.get().pk])
    assert "already has a project called “Mill”" in desk.get(review).text
    save(desk, review)
    assert cast.round.projects.count() == 2
    save(desk, review, despite_namesake="")
    assert cast.round.projects.count() == 3
