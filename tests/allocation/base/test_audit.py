from allocation.models import Phase


def test_the_audit_log_follows_a_round_and_knows_students_by_ticket(cast):
    entries = cast.advance_to(Phase.PUBLISHED).round.audit_entries
    assert set(entries.values_list("action", flat=True)) == {
        "Created the round",
        "Saved a company",
        "Added a project",
        "Enrolled students",
        "Drew the lottery's seed, with this hash",
        "Moved the round to a phase",
        "Submitted a list",
        "Ranked applicants",
        "Started a run",
        "Published a run",
    }
    assert entries.get(actor=cast.ana.user).subject == f"‹{cast.ana.ticket}›"
