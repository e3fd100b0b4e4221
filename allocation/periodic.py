from datetime import timedelta

from allocation.services.importing.steps import forget_abandoned_imports

SCHEDULE = {forget_abandoned_imports: timedelta(hours=1)}
