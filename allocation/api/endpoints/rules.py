"""Two routes for each kind of rule that the pages have, made from the same table, forms and services."""

from collections.abc import Callable, Iterator
from typing import Any

from django.db import transaction
from django.db.models import Model, QuerySet
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path
from rest_framework import serializers

from allocation.api.access import COORDINATOR
from allocation.api.fields import IdField, field_like
from allocation.api.form_input import FormInput
from allocation.api.operations import Call, Endpoint, Handler, operation
from allocation.api.reading import Values
from allocation.models import Round, Student
from allocation.rule_kinds.table import RULE_KINDS, RuleKind

# The fields of a form that its rows do not have under the same name.
_DERIVED: dict[str, Callable[[Any], dict[str, Any]]] = {
    "fixed": lambda pin: {"unplaced": pin.project is None},
    "promises": lambda student: {"student": student, "project": student.at_least},
    "leftovers": lambda student: {"student": student, "projects": [c.project_id for c in student.choices.all()]},
}
# Setting one of these replaces any with the same values in these fields, and its service gives no row back.
_IDENTITY = {
    "every-project": ("who",),
    "reserves": ("project", "type"),
    "bonuses": ("project", "type"),
    "fixed": ("student",),
    "refusals": ("student", "project"),
}
_PREFETCHED = {"leftovers": ["choices"]}


def _output_for(kind: RuleKind, name: str) -> type[serializers.Serializer[Any]]:
    fields = {key: field_like(field, required=False) for key, field in kind.form.base_fields.items()}

    def to_representation(self: serializers.Serializer[Any], row: Model) -> dict[str, Any]:
        values = {key: getattr(row, key) for key in ("id", *fields) if hasattr(row, key)}
        values |= _DERIVED[kind.slug](row) if kind.slug in _DERIVED else {}
        return {k: None if value is None else self.fields[k].to_representation(value) for k, value in values.items()}

    members = {"id": serializers.IntegerField(), **fields, "to_representation": to_representation}
    return type(f"{name}Serializer", (serializers.Serializer,), members)


def _details_for(kind: RuleKind, name: str) -> type[FormInput]:
    # A POST makes one row, so the page's "everyone who has no list" is not on offer.
    student = {"student": IdField()} if kind.slug == "leftovers" else {}
    return type(f"{name}Details", (FormInput,), {"form": kind.form, **student})


def _row_set_by(kind: RuleKind, round: Round, values: Values, added: Any) -> Model:
    rows: QuerySet[Model] = kind.rows(round)
    if kind.slug in _IDENTITY:
        return rows.get(**{name: values[name] for name in _IDENTITY[kind.slug]})
    return rows.get(pk=(values["student"] if rows.model is Student else added).pk)


def _routes_for(kind: RuleKind) -> Iterator[URLPattern]:
    name = kind.slug.title().replace("-", "") + "Rule"
    output, details = _output_for(kind, name), _details_for(kind, name)

    def get(self: Endpoint, call: Call, round: Round) -> QuerySet[Any]:
        return kind.rows(round).prefetch_related(*_PREFETCHED.get(kind.slug, ()))

    def post(self: Endpoint, call: Call, round: Round) -> Model:
        values = call.body()
        with transaction.atomic():
            return _row_set_by(kind, round, values, kind.add(actor=call.user, round=round, **values))

    def patch(self: Endpoint, call: Call, round: Round, rule_id: int) -> Model:
        row = get_object_or_404(kind.rows(round), pk=rule_id)
        kind.add(actor=call.user, round=round, **call.body(output(row).data), **{kind.edits_as: row})
        changed: Model = kind.rows(round).get(pk=rule_id)
        return changed

    def delete(self: Endpoint, call: Call, round: Round, rule_id: int) -> None:
        kind.remove(call.user, get_object_or_404(kind.rows(round), pk=rule_id))

    def declared(handler: Handler, verb: str, **shapes: Any) -> dict[str, Handler]:
        handler.__doc__ = f"{kind.title}: {verb}.\n\n{kind.summary}"
        return {handler.__name__: operation(COORDINATOR, **shapes)(handler)}

    many = declared(get, "list them", lists=output) | declared(post, "set one", takes=details, gives=output, status=201)
    one = declared(delete, "remove one")
    if kind.edits_as:
        one |= declared(patch, "change one", takes=details, gives=output)
    for route, title, handlers in (("", f"{name}s", many), ("<int:rule_id>/", name, one)):
        endpoint: Any = type(title, (Endpoint,), {"__module__": __name__, **handlers})
        yield path(f"{kind.slug}/{route}", endpoint.as_view())


def routes() -> list[URLPattern]:
    return [route for kind in RULE_KINDS.values() for route in _routes_for(kind)]
