from django.urls import path

from allocation.views.coordinator import adjustments, amendments, audit, explanations, publication

urlpatterns = [
    path("publication/", publication.index, name="publication"),
    path("publication/cancel/", publication.cancel_plan, name="publication-cancel"),
    path("publication/explanations/", publication.switch_explanations, name="publication-explanations"),
    path("publication/repair/", amendments.repair, name="publication-repair"),
    path("activity/", audit.activity, name="activity"),
    path("activity/log.csv", audit.activity_csv, name="activity-csv"),
    path("runs/<int:run_id>/adjust/", adjustments.adjust, name="run-adjust"),
    path("runs/<int:run_id>/bundle.zip", audit.bundle, name="run-bundle"),
    path("runs/<int:run_id>/students/<int:placement_id>/", explanations.explain, name="run-explain"),
    path("runs/<int:run_id>/students/<int:placement_id>/rerun/", explanations.rerun, name="run-explain-rerun"),
]
