from django.urls import path

from allocation.views.coordinator import coordinators, overview, publication, settings

urlpatterns = [
    path("", overview.overview, name="overview"),
    path("phase/", overview.move, name="round-phase"),
    path("invite/", overview.invite, name="round-invite"),
    path("withdraw/", publication.withdraw, name="round-withdraw"),
    path("settings/", settings.change, name="round-settings"),
    path("settings/coordinators/", coordinators.add, name="coordinator-add"),
    path("settings/coordinators/<int:coordinator_id>/remove/", coordinators.remove, name="coordinator-remove"),
    path("settings/delete/", settings.delete, name="round-delete"),
]
