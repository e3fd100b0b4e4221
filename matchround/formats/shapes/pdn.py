"""The workbook of pdn_project_allocation. Both of its matrices hold ranks, so 1 is best."""

from collections.abc import Sequence

from matchround.formats.shapes.layout import Evidence
from matchround.formats.tables.sheet import Sheet
from matchround.formats.tables.vocabulary import plain

DIRECTION: Evidence = "lowest", "a pdn workbook holds ranks"
SUPERVISOR_SEPARATOR = ","


def is_pdn(sheets: Sequence[Sheet]) -> bool:
    return {"projects", "student preferences", "supervisor preferences"} <= {plain(sheet.name) for sheet in sheets}
