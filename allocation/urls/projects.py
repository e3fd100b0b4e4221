from django.urls import path

from allocation.views.coordinator.roster import projects, proposals, withdrawals

urlpatterns = [
    path("", projects.index, name="projects"),
    path("new/", projects.add, name="project-add"),
    path("<int:project_id>/", projects.edit, name="project"),
    path("<int:project_id>/remove/", projects.remove, name="project-remove"),
    path("<int:project_id>/applicants/", projects.rank_applicants, name="project-applicants"),
    path("<int:project_id>/withdraw/", withdrawals.withdraw_project, name="project-withdraw"),
    path("<int:project_id>/reinstate/", withdrawals.reinstate_project, name="project-reinstate"),
    path("proposals/", proposals.index, name="proposals"),
    path("proposals/<int:proposal_id>/", proposals.review, name="proposal"),
]
