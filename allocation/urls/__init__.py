"""One module for each start of an address. Every view declares who may reach it: see `views.access`."""

from django.urls import include, path

urlpatterns = [
    path("", include("allocation.urls.home")),
    path("rounds/<int:round_id>/", include("allocation.urls.rounds")),
    path("rounds/<int:round_id>/projects/", include("allocation.urls.projects")),
    path("rounds/<int:round_id>/companies/", include("allocation.urls.companies")),
    path("rounds/<int:round_id>/students/", include("allocation.urls.students")),
    path("rounds/<int:round_id>/rules/", include("allocation.urls.rules")),
    path("rounds/<int:round_id>/files/", include("allocation.urls.files")),
    path("rounds/<int:round_id>/progress/", include("allocation.urls.progress")),
    path("rounds/<int:round_id>/runs/", include("allocation.urls.runs")),
    path("rounds/<int:round_id>/publication/", include("allocation.urls.publication")),
    path("rounds/<int:round_id>/settings/", include("allocation.urls.settings")),
    path("rounds/<int:round_id>/student/", include("allocation.urls.student")),
    path("rounds/<int:round_id>/company/", include("allocation.urls.company")),
]
