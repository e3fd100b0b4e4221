"""A market as this method sees it: a strict order at each project, and its applicants in one group for each type."""

import numpy as np

from matchround.arrays import NONE, Arrays, AssignmentVector, Ints, Mask, group
from matchround.market import Share
from matchround.methods.proportional.stability import Band, Terms


class Groups:
    """Each project has a group for each of its shares, in the order of their labels, then one for everybody else."""

    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays
        self.ranked: Ints = np.lexsort((arrays.student, -arrays.level))
        """The applications in order of merit: by score, then by the lottery."""
        self.standing: Ints = np.argsort(self.ranked)
        """Each application's position in `ranked`. Lower is better."""
        self.shares: list[Share | None] = []
        self.of_project: list[range] = []
        self.of_application = np.zeros(len(arrays), dtype=np.int64)

        shares_at: list[list[Share]] = [[] for _ in arrays.projects]
        for share in sorted(arrays.market.shares):
            if share.lower > 0 or share.upper < 1:
                shares_at[arrays.project_index[share.project]].append(share)
        for applications, shares in zip(arrays.by_project, shares_at, strict=True):
            own = range(len(self.shares), len(self.shares) + len(shares) + 1)
            self.of_project.append(own)
            self.shares += [*shares, None]
            self.of_application[applications] = own[-1]
            for g, share in zip(own, shares, strict=False):
                self.of_application[applications[arrays.labelled(share.type)[arrays.student[applications]]]] = g

        self.bands = [Band() if share is None else Band(share.lower, share.upper) for share in self.shares]
        self.terms = [
            Terms(project.upper, self.bands[own.start : own.stop])
            for project, own in zip(arrays.projects, self.of_project, strict=True)
        ]
        self.project = [j for j, own in enumerate(self.of_project) for _ in own]
        self.members = [self.ranked[places] for places in group(self.of_application[self.ranked], len(self))]
        """Each group's applications, best first."""

    def __len__(self) -> int:
        return len(self.shares)

    def in_queue(self, held: AssignmentVector) -> Mask:
        """The applications that are held or wanted, with the lottery deciding a student's ties."""
        last = np.where(held == NONE, len(self.arrays), held)
        return np.arange(len(self.arrays)) <= last[self.arrays.student]

    def counts(self, held: AssignmentVector) -> Ints:
        return np.bincount(self.of_application[held[held != NONE]], minlength=len(self))
