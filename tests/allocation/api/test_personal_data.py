"""What the services do to personal data is tested in tests/allocation/privacy/."""

import io
import json
import zipfile

from allocation.models import Phase
from tests.allocation.api.client import Api
from tests.allocation.privacy.tables import tables_with


def data_in(response):
    assert (response["Content-Type"], "no-store" in response["Cache-Control"]) == ("application/zip", True)
    return json.loads(zipfile.ZipFile(io.BytesIO(response.content)).read("data.json"))


def test_a_coordinator_exports_a_persons_scores_and_the_person_does_not(api, cast):
    export = f"rounds/{cast.advance_to(Phase.REVIEW).round.pk}/personal-data/export/"
    (theirs,) = data_in(api.send("POST", export, {"who": "BO@example.edu"}))["rounds"]
    (own,) = data_in(Api(cast.bo.user).send("GET", "me/personal-data/"))["rounds"]
    assert theirs["student"]["name"] == own["student"]["name"] == "Bo Chen"
    assert (len(theirs["student"]["assessments"]), "assessments" in own["student"]) == (2, False)
    assert list(api.faults(export, {"who": "nobody@example.edu"})) == ["who"]


def test_an_erased_person_is_in_no_table(api, cast):
    erase = f"rounds/{cast.advance_to(Phase.PUBLISHED).round.pk}/personal-data/erase/"
    api.patch(f"runs/{cast.run.pk}/", {"notes": "Bobbin asked to move."})
    assert list(api.faults(erase, {"who": cast.coordinator.email})) == ["who"]
    api.post(erase, {"who": "bo@example.edu", "also": ["Bobbin"]}, 204)
    assert tables_with("bo@example.edu", "Bo Chen", "Bobbin") == set()
    assert api.get(f"runs/{cast.run.pk}/placements/")["count"] == 4


def test_only_a_finished_round_is_anonymised_and_only_by_its_name(api, cast):
    here, named = f"rounds/{cast.round.pk}/", {"name": cast.round.name}
    api.post(f"{here}anonymise/", named, 409)
    cast.advance_to(Phase.PUBLISHED)
    assert list(api.faults(f"{here}anonymise/", {"name": "Another"})) == ["name"]
    assert api.get(here)["anonymised_at"] is None
    api.post(f"{here}anonymise/", named, 204)
    assert api.get(here)["anonymised_at"]
    assert tables_with("Ana Silva", "banker@") == set()
