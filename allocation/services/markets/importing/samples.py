"""The first few entries of a plan, by which a person can tell whether the files were understood."""

from itertools import islice
from typing import Any

from django.utils.translation import gettext as _

from allocation.bounds import describe_bounds, describe_levels, describe_size
from allocation.services.markets.importing.comparison import describe_list, describe_tie
from allocation.services.markets.importing.planning import Plan

SAMPLE_STUDENTS = 3
SHOWN = 5
_RANKS_SHOWN = 8


def sample_lists(plan: Plan) -> list[dict[str, str]]:
    draft = plan.draft
    titles = {id: offer.name or id for id, offer in draft.offers.items()}
    lists = ((id, ranking) for id, ranking in draft.rankings.items() if ranking and id not in draft.leftovers)
    return [
        {
            "student": draft.people[id].name or id,
            "first": describe_tie(ranking[0], titles),
            "list": describe_list(ranking, titles),
        }
        for id, ranking in islice(lists, SAMPLE_STUDENTS)
    ]


def first_entries(plan: Plan, role: str) -> list[tuple[str, list[str]]]:
    """What each is called, and what the file says of it."""
    draft = plan.draft
    people, offers = plan.known.people | draft.people, plan.known.offers | draft.offers

    def titles(ids: Any) -> list[str]:
        return [offers[id].name or id for id in islice(ids, _RANKS_SHOWN)]

    match role:
        case "preferences":
            return [
                (people[id].name or id, [" = ".join(titles(tie)) for tie in ranking[:_RANKS_SHOWN]])
                for id, ranking in islice(draft.rankings.items(), SHOWN)
            ]
        case "projects":
            return [
                (
                    o.name or o.id,
                    [describe_size(o.lower or 0, o.upper, o.teams), *o.supervisors, *dict(o.co_supervisors)],
                )
                for o in islice((offer for offer in draft.offers.values() if offer.place), SHOWN)
            ]
        case "supervisors" if draft.supervisors:
            return [
                (each.name, [*each.contacts, describe_levels(each.levels)])
                for each in islice(draft.supervisors.values(), SHOWN)
            ]
        case "supervisors":
            return [
                (load.id, [describe_bounds(load.lower, load.upper), *titles(load.projects)])
                for load in draft.limits[:SHOWN]
            ]
        case "resources":
            return [(r.id, [_("%d seats") % r.seats, *titles(r.projects)]) for r in draft.resources[:SHOWN]]
        case "scores" if draft.opinions:
            return [
                (
                    titles([id])[0],
                    [f"{people[s].name or s}: {score}" for s, score in islice(opinion.scores.items(), SHOWN)],
                )
                for id, opinion in islice(draft.opinions.items(), SHOWN)
            ]
    return [
        (
            p.name or p.id,
            [str(fact) for fact in (p.number, p.email, p.type, *p.tags, p.score) if fact not in ("", None)],
        )
        for p in islice(draft.people.values(), SHOWN)
    ]
