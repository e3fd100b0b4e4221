from django.urls import path

from allocation.views.coordinator import observers, personal_data

urlpatterns = [
    path("settings/observers/", observers.add, name="observer-add"),
    path("settings/observers/<int:observer_id>/remove/", observers.remove, name="observer-remove"),
    path("settings/people/export/", personal_data.export, name="person-export"),
    path("settings/people/erase/", personal_data.erase, name="person-erase"),
    path("settings/anonymise/", personal_data.anonymise, name="round-anonymise"),
]
