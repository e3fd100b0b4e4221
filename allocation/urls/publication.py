from django.urls import path

from allocation.views.coordinator import amendments, publication

urlpatterns = [
    path("", publication.index, name="publication"),
    path("cancel/", publication.cancel_plan, name="publication-cancel"),
    path("explanations/", publication.switch_explanations, name="publication-explanations"),
    path("repair/", amendments.repair, name="publication-repair"),
]
