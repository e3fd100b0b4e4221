"""The OpenAPI document."""

import re
from functools import cache
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe
from drf_spectacular import openapi
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer


class AutoSchema(openapi.AutoSchema):
    """Names an operation by its method and its endpoint, and groups operations by module."""

    def get_operation_id(self) -> str:
        return self.method.lower() + re.sub("([A-Z])", r"_\1", type(self.view).__name__).lower()

    def get_tags(self) -> list[str]:
        return [type(self.view).__module__.rpartition(".")[2]]


class BearerScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = "allocation.api.authentication.BearerToken"
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


@cache
def _document() -> bytes:
    """Anyone may ask for it, and making it takes a good part of a second."""
    schema = SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]
    return bytes(OpenApiJsonRenderer().render(schema, renderer_context={}))


@require_safe
def document(request: HttpRequest) -> HttpResponse:
    return HttpResponse(_document(), content_type="application/json")
