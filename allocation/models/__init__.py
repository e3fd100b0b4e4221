"""Data and its constraints. Every change of state is a function in `allocation.services`."""

from allocation.models.answers import Assessment, Bookmark, Choice, Draft, Reply
from allocation.models.audit import AuditEntry
from allocation.models.letters import Letter, LetterText
from allocation.models.outcomes import Cutoff, Placement, QuotaCount, ResourceUse, ShareCount, Team, Wish
from allocation.models.profiles import Cv, Profile
from allocation.models.projects import Company, Contact, Project
from allocation.models.proposals import Proposal
from allocation.models.publications import PlannedPublication, Publication
from allocation.models.rounds import Coordinator, Features, Observer, Phase, Readiness, Round
from allocation.models.rules import (
    BasePlace,
    Bonus,
    CommonQuota,
    Group,
    Pin,
    Quota,
    Reserve,
    Resource,
    Share,
    StandingQuota,
)
from allocation.models.runs import Adjustment, Amendment, Run, Study
from allocation.models.students import Label, Student
from allocation.models.uploads import Import, ImportFile, MarketFile, MarketUpload
