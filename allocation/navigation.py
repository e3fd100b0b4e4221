"""The coordinator's sidebar. A new area of a round adds one line here."""

from typing import NamedTuple

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise


class Section(NamedTuple):
    """`route` takes the round's id. A page belongs to the section whose address is the longest start of its own."""

    route: str
    label: StrOrPromise


SECTIONS = (
    Section("overview", _("Overview")),
    Section("projects", _("Projects")),
    Section("companies", _("Companies")),
    Section("students", _("Students")),
    Section("import", _("Import and export")),
    Section("rules", _("Rules")),
    Section("schedule", _("Schedule")),
    Section("letters", _("Letters")),
    Section("progress", _("Progress")),
    Section("runs", _("Runs")),
    Section("publication", _("Publication")),
    Section("round-settings", _("Settings")),
    Section("activity", _("Activity")),
)
