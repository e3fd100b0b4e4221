from django.urls import path

from allocation.views.coordinator.privacy import personal_data
from allocation.views.coordinator.rounds import coordinators, observers, settings

urlpatterns = [
    path("", settings.change, name="round-settings"),
    path("coordinators/", coordinators.add, name="coordinator-add"),
    path("coordinators/<int:coordinator_id>/remove/", coordinators.remove, name="coordinator-remove"),
    path("delete/", settings.delete, name="round-delete"),
    path("policies/", settings.policies, name="round-policies"),
    path("copy/", settings.copy, name="round-copy"),
    path("features/", settings.features, name="features"),
    path("observers/", observers.add, name="observer-add"),
    path("observers/<int:observer_id>/remove/", observers.remove, name="observer-remove"),
    path("people/export/", personal_data.export, name="person-export"),
    path("people/erase/", personal_data.erase, name="person-erase"),
    path("anonymise/", personal_data.anonymise, name="round-anonymise"),
]
