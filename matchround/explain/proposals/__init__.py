"""Claims that might explain why a student did not get a project. None is trusted until the checker confirms it."""

from matchround.explain.proposals.proposer import Proposer

__all__ = ["Proposer"]
