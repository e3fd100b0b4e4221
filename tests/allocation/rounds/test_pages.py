import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from allocation.models import Round


@pytest.mark.parametrize(
    ("content", "places"),
    [
        (b"{", ["line 1, column 2"]),
        (b'{"format": 1, "students": [], "projects": [{"id": "%s", "upper": 1}]}' % (b"x" * 501), ["projects[0]"]),
        (
            json.dumps(
                {"format": 1, "students": [{"id": "a", "choices": ["x"]}], "projects": [{"id": "p", "upper": -1}]}
            ).encode(),
            ["students[0] (a).choices[0]", "projects[0] (p).upper"],
        ),
    ],
)
def test_a_bad_market_names_every_place_and_stores_nothing(desk, content, places):
    response = desk.post(reverse("round-upload"), {"name": "Bad", "market": SimpleUploadedFile("m.json", content)})
    assert [fault.partition(": ")[0] for fault in response.context["form"].errors["market"]] == places
    assert not Round.objects.exists()


def test_a_round_is_deleted_only_by_its_name(cast, desk):
    url = reverse("round-delete", args=[cast.round.pk])
    desk.post(url, {"name": "Something else"})
    assert Round.objects.exists()
    desk.post(url, {"name": cast.round.name})
    assert not Round.objects.exists()
