from django.urls import path

from allocation.views.coordinator.ranking import progress

urlpatterns = [
    path("", progress.students, name="progress"),
    path("companies/", progress.companies, name="progress-companies"),
    path("demand/", progress.demand, name="progress-demand"),
    path("mail/", progress.mail, name="progress-mail"),
    path("mail/retry/", progress.retry, name="progress-retry"),
    path("remind/", progress.remind, name="progress-remind"),
]
