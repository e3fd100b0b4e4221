"""This site's SAML metadata, for the provider's administrator."""

from allauth.socialaccount.providers.saml.utils import build_sp_config, get_app_or_404
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe
from onelogin.saml2.settings import OneLogin_Saml2_Settings


@require_safe
def metadata(request: HttpRequest, organization_slug: str) -> HttpResponse:
    """allauth's would offer single logout, and would need the provider to answer before it knows of this site."""
    options = get_app_or_404(request, organization_slug).settings
    site = build_sp_config(request, options, organization_slug)
    del site["singleLogoutService"]
    security = {"wantAssertionsEncrypted": "privateKey" in site, "allowSingleLabelDomains": True}
    # Without an end date, since few administrators fetch it again.
    security |= {"metadataValidUntil": "", "metadataCacheDuration": ""}  # type: ignore[dict-item]
    description = OneLogin_Saml2_Settings({"sp": site, "security": security}, sp_validation_only=True)
    return HttpResponse(description.get_sp_metadata(), content_type="application/xml")
