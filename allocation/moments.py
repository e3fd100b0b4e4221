"""How a point in time is written, wherever it is not a template that writes it."""

from datetime import datetime

from django.utils.formats import date_format

from allocation.models import Round


def spell_moment(round: Round, moment: datetime) -> str:
    """Such as "Friday 26 March 2027, 17:00 CET (Europe/Budapest)". An abbreviation alone can mean several zones."""
    local = moment.astimezone(round.zone)
    abbreviation = local.tzname() or ""
    if not abbreviation.isalpha():
        abbreviation = f"UTC{abbreviation}"
    zone = abbreviation if abbreviation == round.time_zone else f"{abbreviation} ({round.time_zone.replace('_', ' ')})"
    return f"{date_format(local, 'l j F Y, H:i')} {zone}"
