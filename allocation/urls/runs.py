from django.urls import path

from allocation.views.coordinator import comparison, launch, publication, results, runs

urlpatterns = [
    path("", runs.index, name="runs"),
    path("new/", launch.launch, name="launch"),
    path("new/check/", launch.check, name="launch-check"),
    path("compare/", comparison.choose, name="compare"),
    path("<int:run_id>/compare/<int:other_id>/", comparison.compare, name="run-compare"),
    path("<int:run_id>/", runs.detail, name="run"),
    path("<int:run_id>/progress/", runs.progress, name="run-progress"),
    path("<int:run_id>/cancel/", runs.cancel, name="run-cancel"),
    path("<int:run_id>/stop/", runs.stop, name="run-stop"),
    path("<int:run_id>/repair/", runs.try_repair, name="run-repair"),
    path("<int:run_id>/adopt/", runs.adopt, name="run-adopt"),
    path("<int:run_id>/publish/", publication.publish, name="run-publish"),
    path("<int:run_id>/students/", results.students, name="run-students"),
    path("<int:run_id>/teams/", results.teams, name="run-teams"),
    path("<int:run_id>/teams/<int:team_id>/", results.team, name="run-team"),
    path("<int:run_id>/quotas/", results.quotas, name="run-quotas"),
    path("<int:run_id>/allocation.csv", results.csv, name="run-csv"),
]
