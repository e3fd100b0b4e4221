"""A first stable assignment: let the market settle, and give CP-SAT only the part that goes round in a cycle."""

from random import Random

import numpy as np

from matchround.arrays import AssignmentVector
from matchround.clock import Clock
from matchround.methods.proportional.groups import Groups
from matchround.methods.proportional.model import Bilateral
from matchround.methods.proportional.neighbourhoods import neighbourhood
from matchround.methods.proportional.seating import Seating
from matchround.methods.proportional.settling import settle
from matchround.search.cpsat_solver import minimise

_ROUNDS = 4
_SWEEPS_PER_ROUND = 10
_PLAIN_SAT = {"linearization_level": 0, "cp_model_probing_level": 0, "symmetry_level": 0}


def first_answer(groups: Groups, clock: Clock) -> AssignmentVector:
    """Given time it always finds one: the part that is searched grows until it is the whole market."""
    arrays, random = groups.arrays, Random(0)
    seating = Seating(groups, arrays.nobody())
    seating.touched = dict.fromkeys(range(len(arrays.projects)))
    for _ in range(_ROUNDS):
        seating.keep()
        for _ in range(_SWEEPS_PER_ROUND):
            clock.check()
            if settle(seating, random, most_turns=len(arrays.projects)) is not None:
                return seating.held()
    restless = arrays.project[np.isin(arrays.student, list(seating.moved))].tolist()
    return break_cycles(groups, seating.held(), {*restless, *seating.touched}, clock)


def break_cycles(groups: Groups, held: AssignmentVector, restless: set[int], clock: Clock) -> AssignmentVector:
    """Frees the restless projects' cutoffs wholly, and the others' by ever more."""
    everyone, reach = len(held), 0
    while True:
        clock.check()
        reaches = {project: everyone if project in restless else reach for project in range(len(groups.of_project))}
        model = Bilateral(groups, neighbourhood(groups, held, reaches), clock)
        search = minimise(model.placement.model, 0, clock, parameters=_PLAIN_SAT)
        if search.solution is not None:
            return model.placement.read(search.solution)
        if search.status == "infeasible" and reach >= everyone:
            raise RuntimeError("The model allows no assignment, though there always is one.")
        reach = max(2, 4 * reach)
