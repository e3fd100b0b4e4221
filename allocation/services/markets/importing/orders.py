"""What can be asked of a pending import. The request carries it out if that is quick, and otherwise the worker does."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from allocation.models import Import, Phase
from allocation.services.base.audit import record_change
from allocation.services.base.locking import lock_beside_answers
from allocation.services.markets.importing import layouts
from allocation.services.markets.importing.planning import Plan, plan_import, sources_of
from allocation.services.markets.importing.storing import hold_rows, store_plan
from allocation.services.rounds.rounds import move_to_phase

_TRIES = 3


class Order(NamedTuple):
    """The files are always read. The fields say what else is wanted."""

    trial: Mapping[str, Any] | None = None
    """Answers to read them with, in place of the import's own."""
    recalls: bool = False
    """Take the answers from the layouts that the round remembers."""
    remembers: str = ""
    """The role of a file whose layout the round is to remember."""
    adds: bool = False
    """Store them if they only add students."""
    fingerprint: str = ""
    """Store them if that is still their plan's."""
    ready_to_allocate: bool = False


class OrderResult(NamedTuple):
    plan: Plan
    is_stored: bool = False
    refusal: str = ""


class Errand:
    """One order for one import. The worker's kind also reports its stages, and outlives the import's files."""

    def __init__(self, upload: Import, order: Order) -> None:
        self.upload, self.order = upload, order

    def report(self, stage: str, percent: int) -> None:
        """In a request, nobody is there to hear it."""

    def close(self, plan: Plan) -> None:
        """In the transaction that stores the plan."""
        if not Import.objects.filter(pk=self.upload.pk).delete()[0]:
            raise ValidationError(round_has_changed())

    def carry_out(self, plan: Plan | None = None) -> OrderResult:
        """`plan` is one that was made with the same answers, perhaps some time ago."""
        upload, order = self.upload, self.order
        if order.recalls:
            upload.answers = layouts.recall(upload.round, sources_of(upload))
            Import.objects.filter(pk=upload.pk).update(answers=upload.answers)
        if order.trial is not None:
            upload.answers = order.trial
        plan = plan or self._plan()
        plan.upload = upload
        if order.remembers:
            with lock_beside_answers(upload.round):
                upload.round.layouts.filter(role=order.remembers).delete()
                layouts.remember(plan)
        if order.fingerprint:
            return self._store(plan, lambda plan: plan.fingerprint == order.fingerprint, round_has_changed())
        return self._store(plan, only_adds) if order.adds else OrderResult(plan)

    def _plan(self) -> Plan:
        return plan_import(self.upload, on_stage=self.report)

    def _store(self, plan: Plan, is_wanted: Callable[[Plan], bool], refusal: str = "") -> OrderResult:
        """No file is read under the lock. If the round has changed meanwhile, the lock is let go to plan again."""
        for tries_left in reversed(range(_TRIES)):
            if not (plan.is_ready and is_wanted(plan)):
                break
            self.report(gettext_noop("Storing the changes"), 80)
            try:
                with lock_beside_answers(self.upload.round):
                    if hold_rows(self.upload.round, plan):
                        self._write(plan)
                        return OrderResult(plan, is_stored=True)
            except ValidationError as error:
                return OrderResult(plan, refusal=" ".join(error.messages))
            if tries_left:
                plan = self._plan()
        return OrderResult(plan, refusal=refusal)

    def _write(self, plan: Plan) -> None:
        actor, round = self.upload.author, self.upload.round
        if plan.changes:
            store_plan(actor, round, plan)
            record_change(round, actor, gettext_noop("Imported files"), str(self.upload))
        if self.order.ready_to_allocate and round.phase == Phase.SETUP:
            move_to_phase(actor=actor, round=round, phase=Phase.REVIEW)
        layouts.remember(plan)
        self.close(plan)


def only_adds(plan: Plan) -> bool:
    """Without a header or addresses, a column that is not used may well hold more students, or half of each name."""
    meanings = {use.meaning for use in plan.findings.columns["students"]}
    is_guessed = not plan.findings.grids["students"].header_row and "ignore" in meanings and "email" not in meanings
    return not is_guessed and not any(change.before for change in plan.changes.students)


def round_has_changed() -> str:
    return _("Nothing was imported, because the round has changed. Look at the changes again.")
