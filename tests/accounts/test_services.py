import pytest
from django.db import IntegrityError, transaction

from accounts import services
from accounts.models import User

pytestmark = pytest.mark.django_db


def test_a_person_is_known_by_address_case_aside():
    first = services.find_or_create_user(email=" Ana@Example.EDU ", name="Ana")
    again = services.find_or_create_user(email="ana@example.edu", name="Someone else")
    assert (again.pk, again.email, again.name) == (first.pk, "ana@example.edu", "Ana")
    assert not again.has_usable_password()
    assert not again.is_coordinator


@pytest.mark.parametrize("email", ["ana@example.edu", "ANA@example.edu"])
def test_the_database_refuses_a_second_account_for_an_address(email):
    User.objects.create(email="ana@example.edu")
    with pytest.raises(IntegrityError), transaction.atomic():
        User.objects.create(email=email)


def test_many_people_are_found_or_made_in_a_few_queries(django_assert_max_num_queries):
    known = services.find_or_create_user(email="s7@example.edu")
    emails = [f"S{number}@example.edu" for number in range(1200)] + ["s1@example.edu"]
    with django_assert_max_num_queries(15):
        users = services.find_or_create_users(emails=emails)
    assert users["S7@example.edu"] == known
    assert users["S1@example.edu"] == users["s1@example.edu"]
    assert User.objects.count() == 1200
