"""Exporting and erasing a person's data. Who they are goes in a body, so that no proxy logs it."""

from rest_framework import serializers

from allocation.api.operations import ANY_TOKEN, COORDINATOR, Call, Endpoint, operation
from allocation.api.reading import Faults, Input, Values
from allocation.forms.rounds.rounds import RoundRemovalForm
from allocation.models import Round
from allocation.services.privacy.anonymising import anonymise_round
from allocation.services.privacy.erasure import erase_from_round
from allocation.services.privacy.export import export_own_data, export_person
from allocation.services.privacy.people import find_person


class Person(Input):
    who = serializers.CharField(max_length=1000, help_text="An email address, or a student's `key`.")


class Erasure(Person):
    also = serializers.ListField(
        child=serializers.CharField(max_length=200),
        required=False,
        max_length=50,
        help_text="Other names for them, to be struck out of notes and reasons too.",
    )


class Anonymisation(Input):
    name = serializers.CharField(help_text="The round's name, to confirm that this is the round.")

    def refine(self, values: Values, faults: Faults) -> Values:
        for name, causes in RoundRemovalForm(data=values, expected=self.context["round"].name).errors.items():
            faults.setdefault(name, list(causes))
        return values


class OwnData(Endpoint, route="me/personal-data/"):
    @operation(ANY_TOKEN, zips="your data")
    def get(self, call: Call) -> bytes:
        """The caller's own data from every round, as `data.json` and their CVs."""
        return export_own_data(call.user)


class PersonExport(Endpoint, route="rounds/<int:round_id>/personal-data/export/"):
    @operation(COORDINATOR, takes=Person, zips="personal data")
    def post(self, call: Call, round: Round) -> bytes:
        """All that the round's coordinators can see of one person, as `data.json`.

        It has their scores, their places in unpublished runs and the coordinators' reasons.
        """
        return export_person(find_person(round, **call.body()))


class PersonErasure(Endpoint, route="rounds/<int:round_id>/personal-data/erase/"):
    @operation(COORDINATOR, takes=Erasure)
    def post(self, call: Call, round: Round) -> None:
        """Erase one person from the round for good. Runs stay whole, with a ticket in place of the student."""
        erase_from_round(actor=call.user, round=round, **call.body())


class RoundAnonymisation(Endpoint, route="rounds/<int:round_id>/anonymise/"):
    @operation(COORDINATOR, takes=Anonymisation)
    def post(self, call: Call, round: Round) -> None:
        """Take every student and contact out of a finished round for good. Its runs and figures stay."""
        call.body()
        anonymise_round(actor=call.user, round=round)
