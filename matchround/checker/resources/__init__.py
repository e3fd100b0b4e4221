"""Resources: the allocation, the figures of the resources paper, and its four mechanisms."""

from matchround.checker.resources.allocation import Allocation
from matchround.checker.resources.audit import ResourceAudit
from matchround.checker.resources.replay import MECHANISMS, Turns

__all__ = ["MECHANISMS", "Allocation", "ResourceAudit", "Turns"]
