from django.apps import AppConfig


class AllocationConfig(AppConfig):
    name = "allocation"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from allocation.services.runs.bundles import note_versions
        from allocation.services.runs.freezing import freeze_market
        from allocation.services.runs.outcomes.storing import store_outcome
        from solverworker.signals import job_finished, market_needed

        market_needed.connect(freeze_market)
        job_finished.connect(store_outcome)
        job_finished.connect(note_versions)
