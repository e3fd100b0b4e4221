"""What pages and exports tell of a run."""

import csv
import html
import io
import re
from functools import cache

from django.urls import reverse
from django.utils.html import strip_tags

from matchround.formats.source import Source
from matchround.formats.tables.workbooks import read_sheets
from tests.allocation.cast import client_of


def words_of(response):
    assert response.status_code == 200
    return re.sub(r"\s+", " ", html.unescape(strip_tags(response.text.replace("><", "> <"))))


class Told:
    """Each address is read once, so make a new one after a change."""

    def __init__(self, run):
        self.run, self._get = run, cache(client_of(run.author).get)

    def get(self, route, *args, **query):
        return self._get(reverse(route, args=[self.run.round_id, self.run.pk, *args], query=query))

    def page(self, route="run", *args, **query):
        return words_of(self.get(route, *args, **query))

    def csv(self):
        """By the student's id."""
        rows = csv.DictReader(io.StringIO(self.get("run-csv").content.decode("utf-8-sig")))
        return {row["Id"]: row for row in rows}

    def sheets(self):
        return {sheet.name: sheet.rows for sheet in read_sheets(Source("", self.get("run-xlsx").content))}

    def workbook(self):
        """Its first sheet, by the student's id."""
        header, *rows = self.sheets()["By student"]
        return {row[0]: dict.fromkeys(header, "") | dict(zip(header, row, strict=False)) for row in rows}

    def summary(self):
        return {row[0]: row[1] for row in self.sheets()["Summary"] if len(row) > 1}

    def bars(self):
        return {bar.label: bar.total for bar in self.get("run").context["chart"].bars}
