import re
import time
from datetime import timedelta

import pytest
from django.contrib.auth import get_user
from django.test import Client
from django.utils import timezone

from accounts import limits, links, services
from accounts.models import Allowance, SignInLink
from accounts.views.sign_in import LINK_ANSWER_SECONDS
from outbox.models import Mail

pytestmark = pytest.mark.django_db

SIGN_IN = "/accounts/sign-in/"


@pytest.fixture
def ana():
    return services.find_or_create_user(email="ana@example.edu")


def mailed_link():
    return re.search(r"http\S+", Mail.objects.latest("pk").body)[0]


def test_a_requested_link_signs_in_and_leads_on(client, ana):
    client.post(f"{SIGN_IN}?next=/rounds/3/", {"email": "ANA@example.edu"})
    assert client.post(mailed_link()).url == "/rounds/3/"
    assert get_user(client) == ana


def test_the_token_is_not_stored_with_the_link(ana):
    token = services.invitation_url(user=ana).split("/")[-2]
    assert token not in str(SignInLink.objects.values().get())


def test_a_mail_scanner_does_not_use_the_link_up(client, ana):
    link = services.invitation_url(user=ana)
    scanner = Client()
    assert scanner.head(link).status_code == scanner.get(link).status_code == 200
    assert get_user(scanner).is_anonymous
    client.post(link)
    assert get_user(client) == ana


def test_another_site_cannot_submit_the_link(ana):
    answer = Client(enforce_csrf_checks=True).post(services.invitation_url(user=ana))
    assert answer.status_code == 403
    assert "Nothing was saved" in answer.text
    assert SignInLink.objects.get().is_usable


@pytest.mark.parametrize(
    ("spend", "explanation"),
    [
        (lambda link: Client().post(link), "has been used"),
        (lambda link: SignInLink.objects.update(expires_at=timezone.now()), "has expired"),
    ],
)
def test_a_spent_link_offers_a_fresh_one_to_the_same_page(client, ana, spend, explanation):
    link = services.invitation_url(user=ana, next_url="/rounds/3/?tab=mine")
    spend(link)
    assert explanation in client.post(link).text
    assert get_user(client).is_anonymous

    assert ana.email not in client.post(link, {"renew": ""}).text
    assert Mail.objects.get().to == ana.email
    assert client.post(mailed_link()).url == "/rounds/3/?tab=mine"
    assert get_user(client) == ana


def test_a_used_link_still_leads_on_in_the_browser_that_used_it(client, ana):
    link = services.invitation_url(user=ana, next_url="/rounds/3/")
    client.post(link)
    assert client.get(link).url == "/rounds/3/"


def test_a_link_changes_who_is_signed_in(client, ana):
    client.force_login(services.find_or_create_user(email="bo@example.edu"))
    link = services.invitation_url(user=ana)
    assert "signs out bo@example.edu" in client.get(link).text
    client.post(link)
    assert get_user(client) == ana


def test_a_cut_off_link_says_so(client, ana):
    answer = client.post(services.invitation_url(user=ana)[:-3] + "/")
    assert answer.status_code == 404
    assert "Get a new link" in answer.text


def test_a_deactivated_person_cannot_sign_in(client, ana):
    link = services.invitation_url(user=ana)
    ana.is_active = False
    ana.save()
    assert client.post(link).status_code == 404
    client.post(SIGN_IN, {"email": ana.email})
    assert not Mail.objects.exists()


@pytest.mark.parametrize(
    "next_url", ["https://elsewhere.example/", "//elsewhere.example", "/\\elsewhere.example", "/%00"]
)
def test_next_stays_on_this_site(client, ana, next_url):
    client.post(f"{SIGN_IN}?next={next_url}", {"email": ana.email})
    assert client.post(mailed_link()).url == "/"


def test_the_answers_do_not_reveal_who_has_an_account(client, ana):
    def answers(email):
        pages = [client.post(SIGN_IN, {"email": email}) for _ in range(limits.LINKS.tries + 1)]
        return [(page.status_code, page.text.replace(email, "")) for page in pages]

    assert answers(ana.email) == answers("nobody@example.edu")
    assert {mail.to for mail in Mail.objects.all()} == {ana.email}


def test_links_are_limited_for_each_address_for_a_while(client, ana):
    for _ in range(limits.LINKS.tries):
        assert client.post(SIGN_IN, {"email": ana.email}).status_code == 200
    assert client.post(SIGN_IN, {"email": ana.email.upper()}).status_code == 429
    assert Mail.objects.count() == limits.LINKS.tries
    assert client.post(SIGN_IN, {"email": "bo@example.edu"}).status_code == 200

    Allowance.objects.update(began_at=timezone.now() - limits.WINDOW)
    assert client.post(SIGN_IN, {"email": ana.email}).status_code == 200


def test_a_campus_behind_one_network_address_is_not_locked_out(client, ana):
    for number in range(40):
        client.post("/accounts/sign-in/password/", {"email": f"s{number % 3}@example.edu", "password": "wrong"})
        client.post(SIGN_IN, {"email": "bo@example.edu"})
    assert client.post(SIGN_IN, {"email": ana.email}).status_code == 200
    assert client.post(mailed_link()).url == "/"


def test_an_unknown_address_is_not_answered_sooner(client, ana):
    client.get(SIGN_IN)
    began = time.monotonic()
    client.post(SIGN_IN, {"email": "nobody@example.edu"})
    assert time.monotonic() - began >= LINK_ANSWER_SECONDS


def test_without_a_provider_there_is_no_single_sign_on(client, db):
    assert "Sign in with your" not in client.get(SIGN_IN).text
    assert client.get("/accounts/sso/saml/start/").status_code == 404


def test_only_long_expired_links_are_forgotten(ana):
    for age in (timedelta(days=30), timedelta(days=400)):
        links.create_link(user=ana, next_url=str(age.days), lifetime=-age)
    links.forget_old_links()
    assert SignInLink.objects.get().next_url == "30"


def test_signing_out_takes_a_post(client, ana):
    client.force_login(ana)
    assert client.get("/accounts/sign-out/").status_code == 405
    client.post("/accounts/sign-out/")
    assert get_user(client).is_anonymous
