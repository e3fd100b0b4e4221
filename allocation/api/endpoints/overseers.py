"""A round's coordinators and observers."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from allocation.api.operations import COORDINATOR, Call, Endpoint, operation
from allocation.api.reading import FormInput
from allocation.forms.rounds.rounds import CoordinatorForm
from allocation.models import Coordinator, Observer, Round
from allocation.services.rounds import overseers


class OverseerSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    email = serializers.CharField(source="user.email")


class NewOverseer(FormInput):
    form = CoordinatorForm


class Coordinators(Endpoint, route="rounds/<int:round_id>/coordinators/"):
    @operation(COORDINATOR, lists=OverseerSerializer)
    def get(self, call: Call, round: Round) -> QuerySet[Coordinator]:
        """Who may change the round."""
        return round.coordinators.select_related("user").order_by("pk")

    @operation(COORDINATOR, takes=NewOverseer, gives=OverseerSerializer, status=201)
    def post(self, call: Call, round: Round) -> Coordinator:
        """Add a coordinator, who gets an invitation."""
        return overseers.add_coordinator(actor=call.user, round=round, **call.body())


class OneCoordinator(Endpoint, route="rounds/<int:round_id>/coordinators/<int:coordinator_id>/"):
    @operation(COORDINATOR)
    def delete(self, call: Call, round: Round, coordinator_id: int) -> None:
        """Remove a coordinator, but not the last."""
        coordinator = get_object_or_404(round.coordinators, pk=coordinator_id)
        overseers.remove_coordinator(actor=call.user, coordinator=coordinator)


class Observers(Endpoint, route="rounds/<int:round_id>/observers/"):
    @operation(COORDINATOR, lists=OverseerSerializer)
    def get(self, call: Call, round: Round) -> QuerySet[Observer]:
        """Who may see all of the round and change nothing."""
        return round.observers.select_related("user").order_by("pk")

    @operation(COORDINATOR, takes=NewOverseer, gives=OverseerSerializer, status=201)
    def post(self, call: Call, round: Round) -> Observer:
        """Add an observer, who gets an invitation."""
        return overseers.add_observer(actor=call.user, round=round, **call.body())


class OneObserver(Endpoint, route="rounds/<int:round_id>/observers/<int:observer_id>/"):
    @operation(COORDINATOR)
    def delete(self, call: Call, round: Round, observer_id: int) -> None:
        """Remove an observer."""
        overseers.remove_observer(actor=call.user, observer=get_object_or_404(round.observers, pk=observer_id))
