"""Splits a model into the connected parts that can be solved alone. CP-SAT proves many small models far sooner than
their union."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from matchround.arrays import Ints
from matchround.clock import Clock

_CLAUSE_KINDS = ("bool_or", "bool_and", "exactly_one", "at_most_one")
_BATCH = 300
"""Parts are pooled up to this many variables, as each call of the solver has a cost of its own."""


class Part(NamedTuple):
    model: cp_model.CpModel
    variables: Ints
    """The index in the whole model of each of this one's variables."""

    @classmethod
    def whole(cls, model: cp_model.CpModel) -> "Part":
        return cls(model, np.arange(len(model.proto.variables)))


def split(model: cp_model.CpModel, clock: Clock) -> list[Part]:
    """Smallest first. A variable that no constraint binds is in no part."""
    domains = [list(variable.domain) for variable in model.proto.variables]
    # One more node gathers the constraints that have no variables.
    leader = list(range(len(domains) + 1))

    def find(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    binding = []
    for constraint in model.proto.constraints:
        clock.check()
        if not _always_holds(constraint, domains):
            indices = [max(ref, ~ref) for refs in _references(constraint) for ref in refs]
            root = find(indices[0] if indices else len(domains))
            for index in indices:
                leader[find(index)] = root
            binding.append((constraint, root, indices))
    constraints, variables = defaultdict(list), defaultdict[int, set[int]](set)
    for constraint, root, indices in binding:
        constraints[find(root)].append(constraint)
        variables[find(root)].update(indices)

    pools: list[tuple[list[Any], set[int]]] = []
    for root in sorted(variables, key=lambda root: len(variables[root])):
        if not pools or len(pools[-1][1]) + len(variables[root]) > _BATCH:
            pools.append(([], set()))
        pools[-1][0].extend(constraints[root])
        pools[-1][1].update(variables[root])
    return [_extract(pooled, sorted(indices), domains) for pooled, indices in pools]


def _always_holds(constraint: Any, domains: list[list[int]]) -> bool:
    """A minimum that settled students meet already must not join the parts that it spans."""
    if not constraint.has_linear():
        return False
    least = most = 0
    for index, weight in zip(constraint.linear.vars, constraint.linear.coeffs, strict=True):
        ends = weight * domains[index][0], weight * domains[index][-1]
        least, most = least + min(ends), most + max(ends)
    allowed = list(constraint.linear.domain)
    return bool(len(allowed) == 2 and allowed[0] <= least and most <= allowed[1])


def _references(constraint: Any) -> list[Any]:
    """The constraint's own lists of variables, in which `~index` is a negation."""
    if constraint.has_linear():
        return [constraint.enforcement_literal, constraint.linear.vars]
    kind = next(kind for kind in _CLAUSE_KINDS if getattr(constraint, f"has_{kind}")())
    return [constraint.enforcement_literal, getattr(constraint, kind).literals]


def _extract(constraints: list[Any], indices: list[int], domains: list[list[int]]) -> Part:
    model, renumbered = cp_model.CpModel(), {}
    for new, old in enumerate(indices):
        model.proto.variables.add().domain.extend(domains[old])
        renumbered[old], renumbered[~old] = new, ~new
    for constraint in constraints:
        copy = model.proto.constraints.add()
        copy.copy_from(constraint)
        for refs in _references(copy):
            new_refs = [renumbered[ref] for ref in refs]
            refs.clear()
            refs.extend(new_refs)
    return Part(model, np.array(indices, dtype=np.int64))
