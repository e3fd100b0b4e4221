from django.urls import path

from allocation.views.student import round

urlpatterns = [
    path("", round.standing, name="student-round"),
    path("rank/", round.rank, name="student-rank"),
]
