"""What students do to form a group and rank as one."""

import io
import json
import zipfile

from django.urls import reverse

from allocation.services.markets.importing.planning import plan_import
from allocation.services.markets.importing.steps import start_import
from allocation.services.markets.round_to_market import market_of
from allocation.services.privacy.export import export_own_data
from allocation.services.ranking import rankings
from allocation.services.roster.groups import invitations
from matchround.files import Source


def own(student):
    return {"actor": student.user, "student": student}


def invite(inviter, reader):
    return invitations.invite(**own(inviter), email=reader.user.email).pk


def join(inviter, *others):
    for other in others:
        invitations.accept(**own(other), invitation=invite(inviter, other))


def rank(student, *projects, **more):
    return rankings.submit_list(**own(student), ranking=[[project] for project in projects], **more)


def listed(student):
    return [str(project) for tie in rankings.list_of(student) for project in tie]


def together(round):
    return [[id.partition("@")[0] for id in group] for group in market_of(round).together]


def address(name, cast, *more):
    return reverse(name, args=[cast.round.pk, *more])


def plan_of(cast, round=None, **files):
    sources = {
        role: Source(f"{role}.csv", text.encode()) if isinstance(text, str) else text for role, text in files.items()
    }
    upload = start_import(actor=cast.coordinator, round=round or cast.round, sources=sources)
    upload.answers["no_list"] = "unplaced"
    return plan_import(upload)


def export_of(student):
    return json.loads(zipfile.ZipFile(io.BytesIO(export_own_data(student.user))).read("data.json"))["rounds"]
