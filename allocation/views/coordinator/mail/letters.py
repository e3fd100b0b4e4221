from urllib.parse import urlencode

from django.http import Http404, HttpResponse, QueryDict
from django.shortcuts import render
from django.utils.translation import gettext as _

from allocation.forms.base.edits import SHOWN
from allocation.forms.mail.letters import LetterTextForm
from allocation.letter_kinds import LETTER_KINDS
from allocation.models import Round
from allocation.services.mail import letter_texts
from allocation.services.mail.letter_texts import Text
from allocation.services.marking.facts import uses_markers
from allocation.views.base.access import SignedInRequest, coordinator_view
from allocation.views.base.editing import as_edit
from allocation.views.base.submission import bind, done, submit


@coordinator_view.get
def index(request: SignedInRequest, round: Round) -> HttpResponse:
    kinds = [kind for kind in LETTER_KINDS.values() if round.takes_own_projects or "own-project" not in kind.name]
    if not round.has_groups:
        kinds = [kind for kind in kinds if not kind.name.startswith("student-group")]
    if not round.questions.exists():
        kinds = [kind for kind in kinds if kind.name != "student-questions"]
    if not uses_markers(round):
        kinds = [kind for kind in kinds if not kind.name.startswith("company-marking")]
    if not round.second_rounds.exists():
        kinds = [kind for kind in kinds if not kind.is_of_second_rounds]
    context = {
        "audiences": [
            (_("To students"), [kind for kind in kinds if kind.is_for_students]),
            (_("To companies"), [kind for kind in kinds if not kind.is_for_students]),
        ],
        "edited": set(round.letter_texts.values_list("kind", flat=True)),
    }
    return render(request, "allocation/coordinator/mail/letters.html", context)


@coordinator_view
def edit(request: SignedInRequest, round: Round, kind: str) -> HttpResponse:
    if (letter_kind := LETTER_KINDS.get(kind)) is None:
        raise Http404
    stored, standard = letter_texts.texts_of(round)[kind], letter_texts.standard_text(letter_kind)
    form, action = bind(request, LetterTextForm, initial=stored._asdict()), request.POST.get("action")
    if action == "standard":
        form.data = QueryDict(urlencode(standard._asdict() | {SHOWN: request.POST.get(SHOWN, "")}))
    as_edit(form)
    if action in ("preview", "standard"):
        submit(form, lambda subject, body: letter_texts.check_text(letter_kind, Text(subject, body)))
    elif submit(form, letter_texts.save_text, actor=request.user, round=round, kind=letter_kind):
        news = _("The text is saved. Letters that have already gone out stay as they were.")
        return done(request, news, "letter", round.pk, kind)
    typed = Text(*((form[part].value() or "").replace("\r\n", "\n").replace("\x00", "") for part in Text._fields))
    context = {
        "kind": letter_kind,
        "form": form,
        "preview": letter_texts.preview(actor=request.user, round=round, kind=letter_kind, text=typed),
        "is_unsaved": typed != stored,
        "is_standard": typed == standard,
    }
    return render(request, "allocation/coordinator/mail/letter.html", context)
