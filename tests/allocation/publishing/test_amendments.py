import pytest
from django.core.exceptions import ValidationError

from allocation.models import Phase, Reply
from allocation.services.publishing import amendments, publications
from allocation.services.ranking import rankings
from allocation.services.roster import students, withdrawals
from allocation.services.rounds import rounds
from allocation.services.runs.aftermath import changes_since
from allocation.services.runs.runs import launch_run
from tests.allocation.cast import finish, upload
from tests.allocation.publishing.test_publications import moved, told


def repaired(cast, **terms):
    return finish(amendments.start_amendment(**cast.acting, **terms))


def places(run):
    return {key.split("@")[0]: team for key, team in run.placements.values_list("student__key", "team__name")}


def test_a_dropout_is_repaired_under_the_method_or_with_fewer_moves(cast):
    cast.advance_to(Phase.PUBLISHED)
    withdrawals.withdraw_student(actor=cast.coordinator, student=cast.bo)
    assert [p.student for p in changes_since(cast.run).dropouts] == [cast.bo]
    fair, relaxed = repaired(cast), repaired(cast, relaxed=True)
    assert places(fair) == {"ana": "Bank", "cy": "Bank", "di": "Mill"}
    assert places(relaxed) == {"ana": "Bank", "cy": "Mill", "di": "Bank"}
    assert [run.summary["metrics"]["moves"] for run in (fair, relaxed)] == [2, 1]
    assert not relaxed.is_stale

    assert told(lambda: publications.publish_run(actor=cast.coordinator, run=relaxed)).keys() == {"di", "banker"}
    assert not any(changes_since(relaxed))
    assert repaired(cast).job.method == cast.run.job.method


def test_a_student_who_declined_leaves_or_gets_another_place(cast):
    cast.advance_to(Phase.PUBLISHED)
    Reply.objects.create(student=cast.bo, project=cast.bank, accepted=False)
    assert places(repaired(cast, reoffers=True)) == {"ana": "Bank", "bo": "Mill", "cy": "Bank", "di": None}
    without = repaired(cast, nobody_worse=True)
    assert places(without) == {"ana": "Bank", "cy": "Bank", "di": "Mill"}
    mail = told(lambda: publications.publish_run(actor=cast.coordinator, run=without))
    assert mail.keys() == {"cy", "di", "banker", "miller"}
    assert not any(changes_since(without))
    assert "bo" not in places(repaired(cast))


def test_a_late_student_is_placed_and_gets_the_first_letter(cast):
    cast.advance_to(Phase.PUBLISHED)
    for student in (cast.cy, cast.di):
        withdrawals.withdraw_student(actor=cast.coordinator, student=student)
    late = students.Enrolment("ed@example.edu", "ed@example.edu", "Ed Park", "local")
    students.enrol_students(**cast.acting, enrolments=[late])
    ed = changes_since(cast.run).newcomers.get()
    rankings.submit_list(actor=cast.coordinator, student=ed, ranking=[[cast.bank], [cast.mill]])
    repair = repaired(cast, nobody_worse=True)
    mail = told(lambda: publications.publish_run(actor=cast.coordinator, run=repair))
    assert mail.keys() == {"ed", "miller"}
    assert "Your project is Mill" in mail["ed"]


def test_a_withdrawn_project_can_make_nobody_worse_off_impossible_under_the_method(cast):
    cast.advance_to(Phase.PUBLISHED)
    withdrawals.withdraw_project(actor=cast.coordinator, project=cast.bank)
    assert changes_since(cast.run).stranded.count() == 2
    assert repaired(cast, nobody_worse=True).job.status == "infeasible"
    assert places(repaired(cast)) == {"ana": "Mill", "bo": None, "cy": None, "di": None}
    assert places(repaired(cast, nobody_worse=True, relaxed=True))["cy"] == "Mill"


def test_places_given_by_hand_outlast_repairs(cast):
    swapped = moved(cast, cast.advance_to(Phase.REVIEW).solve(), cy=None, di=cast.mill)
    publications.publish_run(actor=cast.coordinator, run=swapped, despite_faults=True)
    assert places(repaired(cast))["cy"] == "Mill"
    kept = repaired(cast, keeps_by_hand=True)
    assert places(kept) == places(swapped)
    publications.publish_run(actor=cast.coordinator, run=kept)
    assert places(repaired(cast, keeps_by_hand=True)) == places(swapped)


def test_a_method_that_cannot_count_moves_says_so_and_the_hard_rules_can(coordinator):
    round = upload(
        coordinator,
        students=[{"id": f"s{n}", "type": "ab"[n % 2], "choices": ["p"]} for n in range(3)],
        projects=[{"id": "p", "upper": 2}],
        reserves=[{"project": "p", "type": "b", "seats": 1}],
    )
    rounds.move_to_phase(actor=coordinator, round=round, phase=Phase.REVIEW)
    run = finish(launch_run(actor=coordinator, round=round, method="reserved-seats"))
    publications.publish_run(actor=coordinator, run=run)
    with pytest.raises(ValidationError, match="cannot keep moves few"):
        amendments.start_amendment(actor=coordinator, round=round)
    assert places(finish(amendments.start_amendment(actor=coordinator, round=round, relaxed=True))) == places(run)


def test_the_projects_side_of_stable_does_not_seek_the_most_moves(coordinator):
    round = upload(
        coordinator,
        students=[{"id": "s1", "choices": ["p", "q"]}, {"id": "s2", "choices": ["q", "p"]}],
        projects=[
            {"id": "p", "upper": 1, "scores": {"s1": 1, "s2": 2}},
            {"id": "q", "upper": 1, "scores": {"s1": 2, "s2": 1}},
        ],
    )
    run = finish(launch_run(actor=coordinator, round=round, method="stable", favour="projects"))
    publications.publish_run(actor=coordinator, run=run)
    assert places(finish(amendments.start_amendment(actor=coordinator, round=round))) == {"s1": "q", "s2": "p"}


def test_there_is_nothing_to_repair_before_publication(cast):
    with pytest.raises(ValidationError, match="Nothing is published"):
        amendments.start_amendment(**cast.acting)
