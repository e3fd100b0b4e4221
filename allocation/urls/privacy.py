from django.urls import path

from allocation.views.coordinator import observers

urlpatterns = [
    path("settings/observers/", observers.add, name="observer-add"),
    path("settings/observers/<int:observer_id>/remove/", observers.remove, name="observer-remove"),
]
