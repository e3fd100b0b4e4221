from django import template

from allocation.models import ShareCount
from allocation.percentages import describe_band, describe_percent
from matchround.explain.wording import percent

register = template.Library()

register.filter("percentage", describe_percent)
# As in the sentence about an adjusted share, which stands beside it.
register.filter("rough_percentage", percent)


@register.filter
def band(share: ShareCount) -> str:
    return describe_band(share.lower, share.upper)


@register.filter
def band_start(share: ShareCount) -> str:
    """In a chart. It is text so that no locale turns its point into a comma."""
    return f"{float(share.lower):.2%}"


@register.filter
def band_width(share: ShareCount) -> str:
    return f"{float(share.upper - share.lower):.2%}"
