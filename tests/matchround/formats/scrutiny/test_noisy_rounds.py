from matchround import read
from matchround.files import Options, inspect
from matchround.formats.tables.sheet import letter_of
from tests.matchround.formats.scrutiny.noisy_rounds import noisy_round
from tests.matchround.formats.scrutiny.pasting import markets_reached
from tests.random_cases import scaled


def is_as_written(market, written):
    return len(market.students) == len(written.lists) and all(
        student.id in labels and student.choices == tuple((title,) for title in titles)
        for student, labels, titles in zip(market.students, written.labels, written.lists, strict=True)
    )


def stated(written):
    def name(at):
        return at + written.title_rows if written.direction == "columns" else letter_of(at)

    return {
        "direction": {"preferences": written.direction},
        "header_row": {"preferences": written.header_row},
        "column": {f"preferences:{name(at)}": meaning for at, meaning in enumerate(written.meanings, 1)},
    }


def test_a_round_reads_back_as_it_was_or_a_suggested_flag_leads_there():
    unasked = 0
    for seed in range(scaled(200)):
        written = noisy_round(seed)
        right = next((flags for flags, m in markets_reached(written.files) if is_as_written(m, written)), None)
        assert right is not None, (seed, written.rows)
        unasked += not right
    assert unasked > scaled(200) / 2


def test_stating_the_layout_always_works():
    for seed in range(scaled(100)):
        written = noisy_round(seed)
        files = dict(written.files)
        market = read(
            files.pop("preferences"), **files, **stated(written), best="lowest", blank="refused", lists="ranked"
        )
        assert is_as_written(market, written), (seed, written.rows)


def test_sending_back_what_the_preview_shows_changes_nothing():
    for seed in range(scaled(60)):
        files = noisy_round(seed).files
        shown = inspect(files, Options(), interactive=True)
        grid, uses = shown.findings.grids["preferences"], shown.findings.columns["preferences"]
        again = Options(
            direction={"preferences": grid.direction},
            header_row={"preferences": grid.header_row},
            column={f"preferences:{use.letter}": use.meaning for use in uses},
        )
        lists = shown.draft.rankings
        assert not lists or inspect(files, again, interactive=True).draft.rankings == lists, seed
