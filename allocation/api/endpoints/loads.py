from typing import Any

from rest_framework import serializers

from allocation.api.fields import AmountField
from allocation.api.operations import COORDINATOR, Call, Endpoint, operation
from allocation.api.reading import FormInput
from allocation.forms.roster.loads import DefaultLoadForm
from allocation.models import Load, Round
from allocation.services.roster.loads import Terms, default_terms, set_loads


class DefaultLoadSerializer(serializers.Serializer[Any]):
    lower = AmountField()
    target = AmountField(allow_null=True)
    upper = AmountField(allow_null=True)
    per = serializers.ChoiceField(Load.Per.values)


class DefaultLoadDetails(FormInput):
    form = DefaultLoadForm


class DefaultLoad(Endpoint, route="rounds/<int:round_id>/default-load/"):
    @operation(COORDINATOR, gives=DefaultLoadSerializer)
    def get(self, call: Call, round: Round) -> Terms:
        """The load of every company that has no other, those added later too."""
        return default_terms(round)

    @operation(COORDINATOR, takes=DefaultLoadDetails, gives=DefaultLoadSerializer)
    def put(self, call: Call, round: Round) -> Terms:
        """Replace it. A company keeps the numbers in which it differed from the earlier one."""
        set_loads(actor=call.user, round=round, default=call.body())
        return default_terms(round)
