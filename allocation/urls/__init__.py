"""One module for each area of the site. Every view declares who may reach it: see `views.access`."""

from django.urls import include, path

urlpatterns = [
    path("", include("allocation.urls.home")),
    path("rounds/<int:round_id>/", include("allocation.urls.rounds")),
    path("rounds/<int:round_id>/", include("allocation.urls.schedule")),
    path("rounds/<int:round_id>/", include("allocation.urls.setup")),
    path("rounds/<int:round_id>/", include("allocation.urls.files")),
    path("rounds/<int:round_id>/", include("allocation.urls.participants")),
    path("rounds/<int:round_id>/", include("allocation.urls.cutoffs")),
    path("rounds/<int:round_id>/", include("allocation.urls.decisions")),
    path("rounds/<int:round_id>/", include("allocation.urls.privacy")),
    path("rounds/<int:round_id>/runs/", include("allocation.urls.runs")),
    path("rounds/<int:round_id>/student/", include("allocation.urls.student")),
    path("rounds/<int:round_id>/company/", include("allocation.urls.company")),
]
