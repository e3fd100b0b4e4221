"""An OpenAPI document as lines of text: what it promises a client, and what it demands of one."""

from typing import NamedTuple


class Field(NamedTuple):
    place: str
    schema: dict
    is_input: bool


def promises(document):
    lines = set()
    for place, operation in _operations(document):
        lines |= {place, f"{place} is called {operation['operationId']}"}
        lines |= {f"{place} answers {status}" for status in operation["responses"]}
    for place, schema, is_input in _fields(document):
        lines |= {place, f"{place} is {schema.get('type')}"} | {f"{place} may be {v!r}" for v in schema.get("enum", ())}
        if is_input and schema.get("nullable"):
            lines.add(f"{place} may be null")
        if not is_input:
            lines |= {f"{place} always has {name}" for name in schema.get("required", ())}
            lines |= set() if schema.get("nullable") else {f"{place} is never null"}
    return lines


def demands(document):
    """Each required input, with the place that must hold it."""
    fields = [field for field in _fields(document) if field.is_input]
    return {(field.place, name) for field in fields for name in field.schema.get("required", ())}


def _operations(document):
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            yield f"{method.upper()} {path}", operation


def _fields(document):
    for place, operation in _operations(document):
        query = [each for each in operation.get("parameters", ()) if each["in"] == "query"]
        as_object = {
            "properties": {each["name"]: each["schema"] for each in query},
            "required": [each["name"] for each in query if each.get("required")],
        }
        yield from _within(document, Field(f"{place} query", as_object, is_input=True))
        for part, body in {"body": operation.get("requestBody", {}), **operation["responses"]}.items():
            for media_type, content in body.get("content", {}).items():
                yield from _within(document, Field(f"{place} {part} {media_type}", content["schema"], part == "body"))


def _within(document, field):
    place, schema, is_input = field
    if "$ref" in schema:
        schema = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    yield Field(place, schema, is_input)
    inner = [(f"{place}.{name}", each) for name, each in schema.get("properties", {}).items()]
    inner += [(f"{place}[]", schema.get(key)) for key in ("items", "additionalProperties")]
    inner += [(f"{place} ({key})", each) for key in ("allOf", "oneOf", "anyOf") for each in schema.get(key, ())]
    for inner_place, each in inner:
        if isinstance(each, dict):
            yield from _within(document, Field(inner_place, each, is_input))
