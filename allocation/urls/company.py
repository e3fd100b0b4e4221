from django.urls import path

from allocation.views.company import round

urlpatterns = [
    path("", round.projects, name="company-round"),
    path("projects/<int:project_id>/", round.rank_applicants, name="company-rank"),
]
