"""A service changes what it is given, and nothing else."""

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from allocation.models import Company, Project
from allocation.roster_fields.projects import PROJECT_FIELDS
from allocation.roster_fields.students import STUDENT_FIELDS
from allocation.services.roster import companies, projects, proposals, students

BANK = {"name": "Bank", "description": "Count.", "lower": 1, "upper": 2, "may_close": True, "open_to": ["local"]}


@pytest.fixture
def bank(cast):
    projects.save_project(**cast.acting, project=cast.bank, **BANK)
    return stored(cast.bank)


def stored(row):
    fields = PROJECT_FIELDS if isinstance(row, Project) else STUDENT_FIELDS
    return fields.values_of(type(row).objects.get(pk=row.pk))


def test_a_project_keeps_what_is_not_given_and_loses_what_is_given_blank(cast, bank):
    assert bank.items() >= (BANK | {"company": cast.company}).items()
    projects.save_project(**cast.acting, project=cast.bank, upper=5)
    assert stored(cast.bank) == bank | {"upper": 5}
    projects.save_project(**cast.acting, project=cast.bank, company=None, description="", open_to=[])
    assert stored(cast.bank) == bank | {"upper": 5, "company": None, "description": "", "open_to": []}


@pytest.mark.parametrize("size", [{"upper": 0}, {"lower": 3}])
def test_one_bound_is_checked_against_the_other_as_stored(cast, bank, size):
    with pytest.raises(ValidationError, match="is above the maximum"):
        projects.save_project(**cast.acting, project=cast.bank, name="Vault", **size)
    assert PROJECT_FIELDS.values_of(cast.bank) == stored(cast.bank) == bank


def test_a_proposed_change_keeps_the_rest_of_the_project_and_of_itself(cast, bank):
    asking = {"actor": cast.banker, "company": cast.company}
    proposal = proposals.propose(**asking, project=cast.bank, upper=4)
    proposals.propose(**asking, proposal=proposal, name="Vault")
    proposals.approve_proposal(actor=cast.coordinator, proposal=proposal)
    assert stored(cast.bank) == bank | {"name": "Vault", "upper": 4}


def test_a_student_keeps_what_is_not_given_and_a_new_name_makes_no_run_stale(cast):
    change = {"actor": cast.coordinator, "student": cast.ana}
    students.update_student(**change, tags=["deaf"], score=0)
    before, revision = stored(cast.ana), cast.ana.round.revision
    assert before.items() >= {"name": "Ana Silva", "type": "foreign", "tags": ["deaf"], "score": 0}.items()
    students.update_student(**change, name="Ana Costa")
    assert stored(cast.ana) == before | {"name": "Ana Costa"}
    assert (cast.ana.user.email, cast.ana.round.revision) == ("ana@example.edu", revision)
    students.update_student(**change, email="", score=None)
    assert (cast.ana.user, stored(cast.ana)["score"], cast.ana.round.revision) == (None, None, revision + 1)


def test_a_company_keeps_what_is_not_given(cast):
    rows, extension = Company.objects.filter(pk=cast.company.pk), timezone.now()
    rows.update(extended_until=extension)
    companies.save_company(**cast.acting, company=cast.company, name="Vault Ltd")
    assert rows.values_list("contacts__user", "extended_until").get() == (cast.banker.pk, extension)
    companies.save_company(**cast.acting, company=cast.company, contacts={})
    assert rows.values_list("name", "contacts").get() == ("Vault Ltd", None)
