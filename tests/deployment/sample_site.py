"""A small installation with something of every kind, and the facts about it that no upgrade may change."""

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from allocation.models import Round
from allocation.services.markets.importing.steps import start_import
from allocation.services.publishing import publications
from allocation.services.ranking import rankings
from matchround.formats.source import Source
from tests.harness import sample_rounds as rounds

EVERY_BYTE = bytes(range(256))


def fill(market):
    rounds.publish(rounds.solve_here(rounds.round_of(market, name="Published")["id"]))
    open_round = Round.objects.get(pk=rounds.round_of(market, ranking=True, name="Open")["id"])
    student = open_round.students.order_by("pk").first()
    ranking = [[project] for project in open_round.projects.order_by("-pk")]
    rankings.submit_list(actor=student.user, student=student, ranking=ranking)
    start_import(actor=rounds.coordinator(), round=open_round, sources={"preferences": Source("a.bin", EVERY_BYTE)})
    default_storage.save("folder/ä.bin", ContentFile(EVERY_BYTE))
    return facts()


def facts():
    """A later release may find them in other ways, but must find the same."""
    published, open_round = (Round.objects.get(name=name) for name in ("Published", "Open"))
    run = publications.published_run(published)
    return {
        "published_round": published.pk,
        "run": run.pk,
        "placements": sorted(map(list, run.placements.values_list("ticket", "team__key"))),
        "assignment": dict(run.job.result.assignment),
        "lists": rounds.lists_of(open_round.pk),
    }


def uploaded_file():
    return (settings.MEDIA_ROOT / "folder" / "ä.bin").read_bytes().hex()
