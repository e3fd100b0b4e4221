from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection, transaction
from django.utils import timezone

from accounts.models import SignInLink, User
from precompiled import precompiled

pytestmark = pytest.mark.django_db


def links(name, user_id):
    return SignInLink.objects.filter(user=user_id, used_at=None, user__name=name).select_related("user").order_by("pk")


@pytest.fixture
def people():
    people = [User.objects.create(email=f"{n}@example.edu", name=name) for n, name in enumerate(["Ana", "50% 'Bo'"])]
    for number, user in enumerate(people * 2):
        SignInLink.objects.create(user=user, digest=str(number), expires_at=timezone.now() + timedelta(number))
    return people


def test_it_gives_what_the_queryset_gives_for_each_call(people, django_assert_num_queries):
    def facts(rows):
        return [(link.pk, link.expires_at, link.user.name, link.user.is_active) for link in rows]

    quick = precompiled(links)
    for user in people:
        expected = facts(links(user.name, user.pk))
        with django_assert_num_queries(1):
            assert facts(quick(user.name, user.pk)) == expected
        assert len(expected) == 2
    assert quick(people[0].name, people[1].pk) == []


def test_it_builds_once_and_asks_the_database_each_time(people):
    built = []

    @precompiled
    def names(pk):
        built.append(pk)
        return User.objects.filter(pk=pk).values_list("name", flat=True)

    assert names(people[0].pk) == ["Ana"]
    User.objects.filter(pk=people[0].pk).update(name="Ada")
    assert names(people[0].pk) == ["Ada"]
    assert len(built) == 1


@pytest.mark.django_db(transaction=True)
def test_each_thread_asks_through_its_own_connection(people):
    quick, ana = precompiled(links), people[0]

    def elsewhere():
        try:
            return len(quick("Ana", ana.pk))
        finally:
            connection.close()

    with transaction.atomic():
        assert len(quick("Ana", ana.pk)) == 2
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(elsewhere).result() == 2


def test_a_number_too_large_for_the_database_finds_nothing(people):
    assert precompiled(links)("Ana", 10**30) == []


@pytest.mark.parametrize("value", [None, timezone.now(), True])
def test_a_value_that_would_need_converting_is_refused(value):
    with pytest.raises(TypeError):
        precompiled(links)("Ana", value)
