from django.urls import path

from allocation.views.coordinator.publishing import amendments, publication

urlpatterns = [
    path("", publication.index, name="publication"),
    path("cancel/", publication.cancel_plan, name="publication-cancel"),
    path("explanations/", publication.switch_explanations, name="publication-explanations"),
    path("repair/", amendments.amend, name="publication-repair"),
]
