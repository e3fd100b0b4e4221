"""One set of strict, full rankings, written in every shape of table."""

import json

ORDINALS = ("1st", "2nd", "3rd", "4th", "5th")
WORDS = ("First", "Second", "Third", "Fourth", "Fifth")
RANKINGS = {
    "zoë@example.org": ["Crème, Sucre & Co", "Río Survey (2027)", "Mill - North"],
    "bo@example.org": ["Mill - North", "Crème, Sucre & Co", "Río Survey (2027)"],
    "cy@example.org": ["Río Survey (2027)", "Mill - North", "Crème, Sucre & Co"],
    "di@example.org": ["Río Survey (2027)", "Crème, Sucre & Co", "Mill - North"],
}


def _titles(rankings):
    return sorted(next(iter(rankings.values())))


def _ranks(rankings, student):
    return [rankings[student].index(title) + 1 for title in _titles(rankings)]


def long(rankings):
    rows = [
        [s, title, rank] for s in rankings for title, rank in zip(_titles(rankings), _ranks(rankings, s), strict=True)
    ]
    return [["Applicant", "PlacementModel", "Rank"], *rows]


def choice_columns(rankings):
    header = [f"Preference {rank + 1}" for rank in range(len(_titles(rankings)))]
    return [["E-mail", *header, "Anything else?"], *([s, *titles, "No"] for s, titles in rankings.items())]


def matrix(rankings):
    return [["Student (1 = best)", *_titles(rankings)], *([s, *_ranks(rankings, s)] for s in rankings)]


def one_cell(rankings):
    return [["Mail", "Order the topics"], *([s, ";".join(titles) + ";"] for s, titles in rankings.items())]


def grid_of_projects(rankings):
    rows = [["3/4/2027 9:00:00", s, *(ORDINALS[rank - 1] for rank in _ranks(rankings, s))] for s in rankings]
    return [["Horodateur", "Adresse", *(f"Vos envies [{title}]" for title in _titles(rankings))], *rows]


def grid_of_ranks(rankings):
    header = [f"Where to? [{word} choice]" for word in WORDS[: len(_titles(rankings))]]
    return [["Timestamp", "Username", *header], *(["3/4/2027 9:00:00", s, *titles] for s, titles in rankings.items())]


def qualtrics(rankings):
    items = range(1, len(_titles(rankings)) + 1)
    return [
        ["Status", "Finished", "RecipientEmail", *(f"Q4_{item}" for item in items)],
        ["Antworttyp", "Beendet", "Empfänger", *(f"Bitte - sortieren - {title}" for title in _titles(rankings))],
        [
            json.dumps({"ImportId": id})
            for id in ("status", "finished", "recipientEmail", *(f"QID9_{i}" for i in items))
        ],
        ["Survey Preview", "True", "", *items],
        *([0, 1, student, *_ranks(rankings, student)] for student in rankings),
    ]


def moodle(rankings):
    titles = _titles(rankings)
    header = [f"{title}{suffix}" for title in titles for suffix in ("", " - Text", " - Zuteilung")]
    rows = [
        [800 + at, s, *(c for rank in _ranks(rankings, s) for c in (len(titles) + 1 - rank, f"{rank}. Wahl", "Nein"))]
        for at, s in enumerate(rankings)
    ]
    return [["ID", "E-Mail-Adresse", *header], *rows]


LAYOUTS = (long, choice_columns, matrix, one_cell, grid_of_projects, grid_of_ranks, qualtrics, moodle)
