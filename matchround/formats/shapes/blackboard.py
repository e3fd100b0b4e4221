"""Blackboard's test results: each question has its own `Question n`, `Answer n` and columns for points."""

import re
from dataclasses import replace

from matchround.formats.findings import Findings
from matchround.formats.shapes.layout import Survey
from matchround.formats.tables.cells import clean, one_line
from matchround.formats.tables.table import Column, Table

_HEADER = re.compile(r"(question id|question|answer|possible points|auto score|manual score) (\d+)", re.IGNORECASE)
_MARKUP = re.compile(r"<Unanswered>|</?(p|div|span|br|b|i|em|strong)\b[^<>]*>")


def unwrap_blackboard(table: Table, findings: Findings) -> Survey | None:
    """Each answer gets its question as a heading."""
    parts = {(match[1].lower(), match[2]): c for c in table.columns if (match := _HEADER.fullmatch(c.header))}
    if not {("question", "1"), ("answer", "1"), ("question id", "1")} <= parts.keys():
        return None
    answers = {
        column: _under_its_question(table, column, parts["question", n], findings)
        for (part, n), column in parts.items()
        if part == "answer" and ("question", n) in parts
    }
    table = replace(table, columns=[answers.get(column, column) for column in table.columns])
    return Survey(table, bookkeeping=[column for column in parts.values() if column not in answers])


def _under_its_question(table: Table, answers: Column, questions: Column, findings: Findings) -> Column:
    wordings = {one_line(_text(cell)) for cell in questions.counts}
    if len(wordings) > 1:
        cause = "Students had different questions here. Download the results by question and user instead."
        findings.fault(table.at_header(questions), cause)
        wordings = set()
    header = f"{''.join(wordings)} ({answers.header})".strip()
    return replace(answers, header=header, code=answers.header, cells=list(map(_text, answers.cells)))


def _text(cell: str) -> str:
    return clean(_MARKUP.sub(" ", cell))
