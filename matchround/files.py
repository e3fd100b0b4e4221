"""What the web takes from `formats`, to read people's files and to write its own."""

from matchround.formats.catalogue import Offer
from matchround.formats.collection import without_collection
from matchround.formats.details import (
    GROUP,
    OPEN_TO,
    PROJECT_DETAILS,
    STUDENT_DETAILS,
    TEAM_NEEDS,
    Detail,
    Details,
    labels_in,
    labels_text,
)
from matchround.formats.directory import Person
from matchround.formats.draft import Draft
from matchround.formats.effort import Budget, LongReadError, Shelf, keeping_cells, within
from matchround.formats.findings import MAX_LISTED, ColumnUse, Findings, Grid, GridRow, Note, Question, quote
from matchround.formats.inspection import inspect
from matchround.formats.json_text import MAX_JSON_BYTES, load_json
from matchround.formats.known.likeness import name_key
from matchround.formats.known.register import ConflictError, Register
from matchround.formats.known.whole import fit_to_round
from matchround.formats.lengths import (
    MAX_COMPANY_LENGTH,
    MAX_DESCRIPTION_LENGTH,
    MAX_ID_LENGTH,
    MAX_NAME_LENGTH,
    overlong_in_entry,
    overlong_in_market,
)
from matchround.formats.limits import MAX_FILE_BYTES
from matchround.formats.market_workbook import FURTHER, market_xlsx
from matchround.formats.options import COLUMN_MEANINGS, NEW, SKIP, TOPICS, Options
from matchround.formats.output.account import Account, Line
from matchround.formats.output.blank_forms import BLANK_FORMS, DEPARTMENT_FORMS
from matchround.formats.output.result_tables import load_table, result_xlsx
from matchround.formats.output.spreadsheets import XLSX_CONTENT_TYPE, Cell, csv_bytes, unguard_formula, xlsx_bytes
from matchround.formats.shapes.layout import Ranking
from matchround.formats.sheet_choice import sheets_of
from matchround.formats.sheets.group_scores import lowest_scores, mean_marks
from matchround.formats.sheets.marking import MARKING_COLUMNS, MAX_EXPERTISE_LENGTH
from matchround.formats.sheets.scores import Opinion
from matchround.formats.sheets.staff import Supervisor, contradiction_in
from matchround.formats.sheets.supervision import load_shares
from matchround.formats.sheets.team_needs import needs_in, needs_text, quotas_for
from matchround.formats.source import Source, check_size
from matchround.formats.tables.cells import as_score, fold, number
from matchround.formats.tables.sheet import Sheet
from matchround.formats.tables.table import Column, Table, table_of
from matchround.json_values import MAX_COUNT, ValueReader, show
