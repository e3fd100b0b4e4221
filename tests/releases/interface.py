"""What scripts, bookmarks, queues and databases rely on, as lines of text. A later release may only add lines."""

import argparse
import hashlib
import inspect
import json
import re
import tempfile
from importlib import import_module
from pathlib import Path

from django.core.management import get_commands, load_command_class
from django.db.migrations.loader import MigrationLoader
from django.test import Client
from django.urls import URLResolver, get_resolver

from matchround_site.celery import app
from matchround_site.cli import COMMANDS
from tests.harness.insider import Insider
from tests.releases import stored

FILE = "interface.json.gz"
APPS = ("accounts", "allocation", "matchround_site", "outbox", "solverworker")
# Routes of single sign-on exist only with a provider. Nothing here asks one.
PROVIDERS = {
    "OIDC_ISSUER": "https://id.example.edu",
    "OIDC_CLIENT_ID": "matchround",
    "OIDC_CLIENT_SECRET": "shared",
    "SAML_METADATA_URL": "https://id.example.edu/metadata",
    "SAML_ENTITY_ID": "https://id.example.edu/saml",
    "SAML_DOMAINS": "example.edu",
}


def record(target):
    stored.write(target / FILE, current())


def current():
    with tempfile.TemporaryDirectory() as scratch, Insider(scratch, **PROVIDERS) as inside:
        return inside(describe)


def describe():
    return {
        "commands": sorted(_commands()),
        "routes": sorted(_routes(get_resolver().url_patterns, "/")),
        "tasks": sorted(_tasks()),
        "migrations": sorted(_migrations()),
        "openapi": json.loads(Client(headers={"host": "localhost"}).get("/api/schema/").content),
    }


def _commands():
    for name in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        import_module(f"matchround_site.commands.{name}").add_arguments(parser)
        yield from _usage(name, parser)
    for name, owner in get_commands().items():
        if owner in APPS:
            parser = argparse.ArgumentParser(add_help=False)
            load_command_class(owner, name).add_arguments(parser)
            yield from _usage(f"manage {name}", parser)


def _usage(command, parser):
    yield f"{command}, with {sum(action.required for action in parser._actions)} required"
    positional = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        for name in action.option_strings or [f"argument {positional.index(action) + 1}"]:
            yield f"{command} {name}" + " VALUE" * (action.nargs != 0)
            yield from (f"{command} {name} {choice}" for choice in action.choices or ())
            if action.default is not None:
                yield f"{command} {name} is {action.default!r} by default"


def _routes(patterns, prefix):
    for entry in patterns:
        route = prefix + re.sub(r"<(\w+):\w+>", r"<\1>", str(entry.pattern))
        if isinstance(entry, URLResolver):
            yield from _routes(entry.url_patterns, route)
        else:
            yield from (f"{method} {route}" for method in _methods(entry.callback))


def _methods(view):
    if view_class := getattr(view, "view_class", None):
        return [name.upper() for name in view_class.http_method_names if hasattr(view_class, name)]
    while inspect.isfunction(view):
        # Django's `require_http_methods` keeps its list nowhere else.
        if allowed := inspect.getclosurevars(view).nonlocals.get("request_method_list"):
            return allowed
        view = getattr(view, "__wrapped__", None)
    return ["GET", "HEAD", "POST"]


def _tasks():
    app.loader.import_default_modules()
    for name, task in app.tasks.items():
        if name.startswith(APPS):
            required = [p for p in inspect.signature(task.run).parameters.values() if p.default is p.empty]
            yield f"{name}, with {len(required)} required, on {app.amqp.router.route({}, name)['queue'].name}"


def _migrations():
    """Loading them also imports every module and name that they use."""
    for (label, name), migration in MigrationLoader(None).disk_migrations.items():
        if label in APPS:
            source = Path(inspect.getfile(type(migration))).read_text()
            yield f"{label}.{name} {hashlib.sha256(source.encode()).hexdigest()}"
