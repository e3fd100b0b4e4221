"""Students and companies see and change their own part, in its time."""

from allocation.models import Phase
from allocation.services.rounds.overseers import add_observer
from tests.allocation.api.client import Api


def test_a_student_submits_a_list_while_ranking_is_open(api, cast):
    ana, here, bank, mill = Api(cast.ana.user), f"rounds/{cast.round.pk}/", cast.bank.pk, cast.mill.pk
    assert [round["roles"] for round in ana.rows("rounds/")] == [["student"]]
    assert ana.rows(f"{here}projects/") == []
    assert "closed" in ana.put(f"{here}me/ranking/", {"choices": [[bank]]}, 409)["detail"]

    api.post(f"{here}phase/", {"phase": "students"})
    assert ana.get(f"{here}me/")["window"]["is_open"]
    assert [project["name"] for project in ana.rows(f"{here}projects/")] == ["Bank", "Mill"]
    assert ana.put(f"{here}me/ranking/", {"choices": [[mill, bank]]})["choices"] == [[mill, bank]]
    assert list(ana.faults(f"{here}me/ranking/", {"choices": [[bank], [999]]}, "PUT")) == ["choices[1][0]"]
    assert "twice" in ana.faults(f"{here}me/ranking/", {"choices": [[bank], [bank]]}, "PUT")["choices"]
    ana.post(f"{here}me/withdrawal/", status=409)

    api.put(f"{here}students/{cast.bo.pk}/ranking/", {"choices": [[bank], [mill]]})
    assert [row["choices"] for row in api.rows(f"{here}rankings/")] == [[[mill, bank]], [[bank], [mill]], [], []]


def test_a_company_ranks_its_own_applicants_in_its_phase(api, cast):
    banker, here = Api(cast.banker), f"rounds/{cast.advance_to(Phase.COMPANIES).round.pk}/"
    applicants = f"{here}projects/{cast.bank.pk}/applicants/"
    assert [row["name"] for row in banker.rows(f"{here}projects/")] == ["Bank"]
    assert [row["name"] for row in banker.rows(f"{here}companies/")] == ["Bank Ltd"]
    standings = [{"student": cast.bo.pk, "tier": 1}, {"student": cast.ana.pk, "tier": 2, "refused": True}]
    banker.post(applicants, {"standings": standings}, 204)
    rows = {row["name"]: (row["tier"], row["refused"]) for row in banker.rows(applicants)}
    assert (rows["Bo Chen"], rows["Ana Silva"], rows["Cy Walker"]) == ((1, False), (2, True), (None, False))
    assert list(banker.faults(applicants, {"standings": [{"student": 999}]})) == ["standings[0].student"]
    mixed = [{"student": cast.bo.pk, "tier": 1}, {"student": cast.ana.pk, "score": 2}]
    assert list(banker.faults(applicants, {"standings": mixed})) == ["standings"]

    banker.get(f"{here}projects/{cast.mill.pk}/", 404)
    banker.get(f"{here}projects/{cast.mill.pk}/applicants/", 404)
    banker.post(f"{here}projects/{cast.mill.pk}/applicants/", {"standings": standings}, 404)
    api.post(f"{here}phase/", {"phase": "review"})
    assert "closed" in banker.post(applicants, {"standings": standings}, 409)["detail"]


def test_observing_a_round_lets_a_company_rank_for_no_other(cast):
    add_observer(**cast.advance_to(Phase.COMPANIES).acting, email=cast.banker.email)
    banker, applicants = Api(cast.banker), f"rounds/{cast.round.pk}/projects/{cast.mill.pk}/applicants/"
    assert len(banker.rows(applicants)) == 4
    banker.post(applicants, {"standings": [{"student": cast.bo.pk, "tier": 1}]}, 404)


def test_each_sees_their_own_places_and_only_while_they_are_published(api, cast):
    here, run = f"rounds/{cast.advance_to(Phase.REVIEW).round.pk}/", cast.solve()
    clients = api, Api(cast.banker), Api(cast.di.user)

    def places():
        return [[(row["student_name"], row["project_name"]) for row in c.rows(f"{here}placements/")] for c in clients]

    assert places() == [[], [], []]
    api.post(f"runs/{run.pk}/publish/", {"explains": True})
    everyone, bank, di = places()
    assert (len(everyone), bank, di) == (4, [("Ana Silva", "Bank"), ("Bo Chen", "Bank")], [("Di Morgan", None)])
    keys = [(row["student_key"], row["project_key"]) for c in clients for row in c.rows(f"{here}placements/")[:1]]
    assert keys == [(cast.ana.key, "Bank"), (None, "Bank"), (cast.di.key, None)]
    standing = clients[2].get(f"{here}me/")
    assert [reason["project_key"] for reason in standing["explanation"]["reasons"]] == ["Bank", "Mill"]
    assert "Ana" not in str(standing)
    api.delete(f"{here}publication/")
    assert places() == [[], [], []]
