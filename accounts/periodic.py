from datetime import timedelta

from accounts.limits import forget_old_allowances
from accounts.links import forget_old_links

SCHEDULE = {forget_old_allowances: timedelta(hours=1), forget_old_links: timedelta(days=1)}
