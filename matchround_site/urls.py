from django.conf import settings
from django.urls import include, path

from matchround_site.health import healthz

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("accounts/", include("accounts.urls")),
    path("api/", include("allocation.api.urls")),
    path("outbox/", include("outbox.urls")),
    path("", include("allocation.urls")),
]
if settings.SOCIALACCOUNT_PROVIDERS:
    urlpatterns += [path("accounts/sso/", include("accounts.single_sign_on.urls"))]
