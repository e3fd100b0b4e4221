from urllib.parse import urlsplit

from django.conf import settings
from rest_framework.fields import IntegerField
from rest_framework.pagination import PageNumberPagination


class Paging(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000

    @staticmethod
    def parameters() -> dict[str, IntegerField]:
        return {name: IntegerField(required=False, min_value=1) for name in ("page", "page_size")}

    def get_next_link(self) -> str | None:
        return _on_this_site(super().get_next_link())

    def get_previous_link(self) -> str | None:
        return _on_this_site(super().get_previous_link())


def _on_this_site(link: str | None) -> str | None:
    """Behind a proxy, the request's own host may be one that the client cannot reach."""
    return link and settings.SITE_URL + urlsplit(link)._replace(scheme="", netloc="").geturl()
