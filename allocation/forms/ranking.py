from collections.abc import Iterator, Sequence
from typing import Any

from django import forms
from django.contrib.humanize.templatetags.humanize import ordinal
from django.utils.translation import gettext as _

from allocation.forms.widgets import LongSelect
from allocation.models import Project, Round


class RankingForm(forms.Form):
    """One select for each position. Positions left empty are closed up."""

    def __init__(self, *, round: Round, ranking: Sequence[Sequence[Project]], **arguments: Any) -> None:
        super().__init__(**arguments)
        self.projects = {str(p.pk): p for p in round.projects.select_related("company").order_by("name", "key")}
        self.positions = range(1, min(round.max_choices, len(self.projects)) + 1)
        options = [("", _("No project")), *((pk, _option(project)) for pk, project in self.projects.items())]
        for position in self.positions:
            label = _("%(position)s choice") % {"position": ordinal(position)}
            self.fields[f"choice_{position}"] = forms.ChoiceField(
                label=label, choices=options, required=False, widget=LongSelect
            )
            if round.allow_ties and position > 1:
                self.fields[f"tied_{position}"] = forms.BooleanField(
                    label=_("As good as the one above"), required=False
                )
        saved = [(project, at > 0) for tie in ranking for at, project in enumerate(tie)]
        for position, (project, tied) in enumerate(saved, 1):
            self.initial.update({f"choice_{position}": project.pk, f"tied_{position}": tied})

    def rows(self) -> Iterator[tuple[forms.BoundField, forms.BoundField | None]]:
        for position in self.positions:
            tied = f"tied_{position}"
            yield self[f"choice_{position}"], self[tied] if tied in self.fields else None

    def clean(self) -> dict[str, Any]:
        ranking: list[list[Project]] = []
        for position in self.positions:
            if project := self.projects.get(self.cleaned_data.get(f"choice_{position}", "")):
                if ranking and self.cleaned_data.get(f"tied_{position}"):
                    ranking[-1].append(project)
                else:
                    ranking.append([project])
        return {"ranking": ranking}


def _option(project: Project) -> str:
    return f"{project} · {project.company}" if project.company else str(project)
