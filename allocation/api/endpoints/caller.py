"""Who the caller is, and what this installation can do."""

from collections.abc import Iterable
from typing import Any

from rest_framework import serializers

from allocation import permissions
from allocation.api.operations import ANY_TOKEN, Call, Endpoint, operation
from matchround import METHODS, Method


class CallerSerializer(serializers.Serializer[Any]):
    email = serializers.CharField(source="user.email")
    name = serializers.CharField(source="user.name")
    may_create_rounds = serializers.BooleanField()
    token_expires_at = serializers.DateTimeField(source="token.expires_at")


class MethodSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    title = serializers.CharField()
    guarantees = serializers.CharField()
    gives_up = serializers.CharField()
    rules = serializers.ListField(child=serializers.CharField(), help_text="The parts of a market that it honours.")
    default_objectives = serializers.ListField(child=serializers.CharField())
    objectives = serializers.ListField(child=serializers.CharField())
    formulations = serializers.ListField(child=serializers.CharField())
    options = serializers.ListField(child=serializers.CharField(), help_text="Its further settings.")


class Caller(Endpoint, route="me/"):
    @operation(ANY_TOKEN, gives=CallerSerializer)
    def get(self, call: Call) -> dict[str, Any]:
        """Whose token this is."""
        user = call.user
        return {"user": user, "may_create_rounds": permissions.may_create_rounds(user), "token": call.request.auth}


class Methods(Endpoint, route="methods/"):
    @operation(ANY_TOKEN, lists=MethodSerializer)
    def get(self, call: Call) -> Iterable[Method]:
        """The methods that a run can use."""
        return list(METHODS.values())
