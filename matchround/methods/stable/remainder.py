"""Settles with CP-SAT what narrowing leaves in doubt, and the side conditions."""

import numpy as np

from matchround.cpsat.rules import Relaxation
from matchround.methods.stable.answer import Aims
from matchround.methods.stable.model import CutoffModel
from matchround.methods.stable.narrowing import Narrowing
from matchround.methods.stable.parts import split
from matchround.methods.stable.proof import Proof, prove
from matchround.task import Attempt, Goal, Task


def settle(task: Task, narrowing: Narrowing, aims: Aims) -> Attempt:
    model = CutoffModel(narrowing, task.clock, Relaxation.MINIMUMS if task.goal is Goal.REPAIR else Relaxation.NONE)
    placement, slacks = model.placement, model.rules.slacks
    width = len(placement.model.proto.variables)
    if task.goal is Goal.BEST:
        costs = aims.costs(placement.free, width)
    else:
        costs = np.zeros((1, width), dtype=np.int64)
        costs[0, [slack.index for _, slack in slacks]] = 1

    def report(proof: Proof) -> None:
        if task.goal is Goal.BEST:
            task.clock.report(objectives=aims.objectives(placement.read(proof.solution), proof.gaps))

    status, solution, gaps = prove(split(placement.model, task.clock), costs, task.clock, report)
    if status == "infeasible":
        return Attempt(status)
    held = placement.read(solution)
    if status == "unknown":
        return Attempt(status, held)
    if task.goal is Goal.REPAIR:
        given_up = {rule: seats for rule, slack in slacks if (seats := int(solution[slack.index]))}
        return Attempt(status, held, given_up=given_up)
    return aims.attempt(held, model.bars(solution), status, gaps)
