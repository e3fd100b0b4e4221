"""The criteria that are no sum over applications, counted for one assignment. The search compares answers by these."""

import numpy as np

from matchround.arrays import NONE, Arrays, AssignmentVector, Ints


def envy(arrays: Arrays, held: AssignmentVector) -> int:
    return int(_envied(arrays, held, arrays.project).sum())


def cross_type_envy(arrays: Arrays, held: AssignmentVector) -> int:
    return int(_envied_across_types(arrays, held).sum())


def deficiency(arrays: Arrays, held: AssignmentVector) -> int:
    return int(_deficiencies(arrays, held).sum())


def blocking_pairs(arrays: Arrays, held: AssignmentVector) -> int:
    return int(np.count_nonzero(_deficiencies(arrays, held)))


def open_slots(arrays: Arrays, held: AssignmentVector) -> int:
    sizes = arrays.sizes(held)
    has_room = (sizes < arrays.upper) & ~(arrays.may_close & (sizes == 0))
    return int(has_room[arrays.project[arrays.wanted(held)]].sum())


PENALTIES = {
    "envy": envy,
    "cross-type-envy": cross_type_envy,
    "deficiency": deficiency,
    "blocking-pairs": blocking_pairs,
    "open-slots": open_slots,
}


def complaints(arrays: Arrays, held: AssignmentVector, objective: str) -> Ints:
    """The applications on whose account an objective is not better."""
    match objective:
        case "size" | "leftover":
            return np.flatnonzero(held[arrays.student] == NONE)
        case "envy":
            return np.flatnonzero(_envied(arrays, held, arrays.project))
        case "cross-type-envy":
            return np.flatnonzero(_envied_across_types(arrays, held))
        case "deficiency" | "blocking-pairs":
            return np.flatnonzero(_deficiencies(arrays, held))
    return np.flatnonzero(arrays.wanted(held))


def _envied(arrays: Arrays, held: AssignmentVector, pool: Ints) -> Ints:
    """For each application, how many holders in its pool its student has justified envy of."""
    holders, wanters = held[held != NONE], np.flatnonzero(arrays.wanted(held))
    envied = np.zeros(len(arrays), dtype=np.int64)
    envied[wanters] = _count_below(arrays, pool[holders], holders, pool[wanters], wanters)
    return envied


def _envied_across_types(arrays: Arrays, held: AssignmentVector) -> Ints:
    same_type = arrays.project * len(arrays.types) + arrays.type_of[arrays.student]
    return _envied(arrays, held, arrays.project) - _envied(arrays, held, same_type)


def _count_below(arrays: Arrays, holder_pools: Ints, holders: Ints, wanter_pools: Ints, wanters: Ints) -> Ints:
    """For each wanted application, the holders in its pool who score strictly lower."""
    span = len(arrays.scale)
    keys = np.sort(holder_pools * span + arrays.level[holders])
    start = wanter_pools * span
    return np.searchsorted(keys, start + arrays.level[wanters]) - np.searchsorted(keys, start)


def _deficiencies(arrays: Arrays, held: AssignmentVector) -> Ints:
    wanted, sizes = arrays.wanted(held), arrays.sizes(held)
    holders, wanters = held[held != NONE], np.flatnonzero(wanted)
    projects = arrays.project[wanters]
    gaps = np.zeros(len(arrays), dtype=np.int64)
    gaps[wanters] = (arrays.upper - sizes)[projects]
    gaps[wanters] += _count_below(arrays, arrays.project[holders], holders, projects, wanters)
    for limit in arrays.limits[len(arrays.projects) :]:
        inside = limit.applications[held[arrays.student[limit.applications]] == limit.applications]
        asking = limit.applications[wanted[limit.applications]]
        as_good = len(inside) - np.searchsorted(np.sort(arrays.level[inside]), arrays.level[asking])
        others = limit.fixed + as_good - np.isin(arrays.student[asking], arrays.student[inside])
        gaps[asking] = np.minimum(gaps[asking], (limit.upper or 0) - others)
    gaps = np.maximum(gaps, 0)
    blockers = np.bincount(arrays.project[gaps > 0], minlength=len(sizes))
    excused = arrays.may_close & (sizes == 0) & (blockers < arrays.lower)
    return np.where(excused[arrays.project], 0, gaps)
