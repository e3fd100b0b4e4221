"""What the web takes from the checker and the explanations, beyond the public names."""

from matchround.by_hand import new_envy, with_moves
from matchround.checker.fault import Fault
from matchround.checker.metrics import measure
from matchround.checker.outcome import Envy, Outcome, position
from matchround.checker.resources import ResourceAudit
from matchround.checker.resources.allocation import Allocation
from matchround.checker.scores import Standing, type_of
from matchround.checker.shares import has_label
from matchround.explain.adjusted_shares import adjusted_shares
from matchround.explain.ceiling import PLACES_THE_MOST, shortfall
from matchround.explain.groups import group_warnings
from matchround.explain.obstacle import Kind
from matchround.explain.wording import Wording
from matchround.formats.output.tally import DEPARTED, Category, Tally, categorise
from matchround.methods.resources.guarantees import GUARANTEES
from matchround.methods.sums import terms_of
from matchround.methods.table import what_is_given_up
from matchround.phrases import listing, percent, set_apart, team_name
