import re

from django import template
from django.conf import settings
from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe

register = template.Library()


@register.filter
def with_site_links(text: str) -> SafeString:
    """Unlike `urlize`, this links to no other host."""
    own_url = re.escape(escape(settings.SITE_URL)) + r"/[\w/-]*"
    return mark_safe(re.sub(own_url, r'<a href="\g<0>">\g<0></a>', escape(text)))
