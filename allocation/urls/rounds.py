from django.urls import path

from allocation.views.coordinator.base import activity
from allocation.views.coordinator.mail import letters
from allocation.views.coordinator.publishing import publication
from allocation.views.coordinator.rounds import overview, schedule

urlpatterns = [
    path("", overview.overview, name="overview"),
    path("phase/", overview.move, name="round-phase"),
    path("invite/", overview.invite, name="round-invite"),
    path("withdraw/", publication.withdraw, name="round-withdraw"),
    path("readiness/", overview.readiness, name="readiness"),
    path("schedule/", schedule.change, name="schedule"),
    path("letters/", letters.index, name="letters"),
    path("letters/<slug:kind>/", letters.edit, name="letter"),
    path("activity/", activity.index, name="activity"),
    path("activity/log.csv", activity.csv, name="activity-csv"),
]
