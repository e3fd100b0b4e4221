from typing import Any

from django.db.models import Prefetch, QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from allocation.api.fields import field_like
from allocation.api.operations import COORDINATOR, HOST, Call, Endpoint, operation
from allocation.api.reading import Faults, Input, Values
from allocation.forms.roster.projects import ColleagueForm, CompanyForm
from allocation.models import Company, Contact, Round
from allocation.services.base.visibility import companies_seen_by
from allocation.services.roster import companies


class ContactSerializer(serializers.Serializer[Any]):
    email = serializers.CharField(source="user.email")
    name = serializers.CharField()


class CompanySerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    name = serializers.CharField()
    contacts = ContactSerializer(many=True)


class ContactDetails(Input):
    email = field_like(ColleagueForm.base_fields["email"])
    name = field_like(ColleagueForm.base_fields["name"])


class CompanyDetails(Input):
    name = field_like(CompanyForm.base_fields["name"])
    contacts = serializers.ListField(
        child=ContactDetails(), required=False, max_length=500, help_text="They replace the earlier ones."
    )

    def refine(self, values: Values, faults: Faults) -> Values:
        if "contacts" in values:
            values["contacts"] = {contact["email"]: contact.get("name", "") for contact in values["contacts"]}
        return values


def _seen(call: Call, round: Round) -> QuerySet[Company]:
    contacts = Prefetch("contacts", Contact.objects.select_related("user").order_by("pk"))
    return companies_seen_by(call.user, round).prefetch_related(contacts).order_by("pk")


class Companies(Endpoint, route="rounds/<int:round_id>/companies/"):
    @operation(HOST, lists=CompanySerializer)
    def get(self, call: Call, round: Round) -> QuerySet[Company]:
        """The round's companies, or a contact's own."""
        return _seen(call, round)

    @operation(COORDINATOR, takes=CompanyDetails, gives=CompanySerializer, status=201)
    def post(self, call: Call, round: Round) -> Company:
        """Add a company."""
        return _seen(call, round).get(pk=companies.save_company(actor=call.user, round=round, **call.body()).pk)


class OneCompany(Endpoint, route="rounds/<int:round_id>/companies/<int:company_id>/"):
    @operation(HOST, gives=CompanySerializer)
    def get(self, call: Call, round: Round, company_id: int) -> Company:
        """A company."""
        return get_object_or_404(_seen(call, round), pk=company_id)

    @operation(COORDINATOR, takes=CompanyDetails, gives=CompanySerializer)
    def patch(self, call: Call, round: Round, company_id: int) -> Company:
        """Change a company's name or contacts."""
        company = get_object_or_404(round.companies, pk=company_id)
        companies.save_company(actor=call.user, round=round, company=company, **call.body({"name": company.name}))
        return _seen(call, round).get(pk=company_id)

    @operation(COORDINATOR)
    def delete(self, call: Call, round: Round, company_id: int) -> None:
        """Remove a company. Its projects stay."""
        companies.remove_company(actor=call.user, company=get_object_or_404(round.companies, pk=company_id))
