from django.urls import include, path

from matchround_site.health import healthz

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("accounts/", include("accounts.urls")),
    path("outbox/", include("outbox.urls")),
    path("", include("allocation.urls")),
]
