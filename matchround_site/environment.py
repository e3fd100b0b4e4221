"""Reads the variables that configure an installation. A bad one is refused by name, and its value is never shown."""

import os
from email.utils import parseaddr
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from environ import Env

from matchround import InputError

SHORTEST_SECRET = 50
FEWEST_DIFFERENT_CHARACTERS = 5


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def number(name: str, default: int, *, least: int, most: int) -> int:
    value = text(name, str(default))
    if not value.isdecimal() or not least <= int(value) <= most:
        raise InputError.at(name, f"Give a whole number from {least} to {most}.")
    return int(value)


def choice(name: str, default: str, *choices: str) -> str:
    value = text(name, default).lower()
    if value not in choices:
        raise InputError.at(name, f"Give one of: {', '.join(choices)}.")
    return value


def url(name: str, *schemes: str) -> str:
    value = text(name)
    try:
        parts = urlsplit(value)
        usable = parts.scheme in schemes and parts.port != 0
    except ValueError:
        usable = False
    if value and not usable:
        starts = " or ".join(f"{scheme}://" for scheme in schemes)
        raise InputError.at(name, f"Give a URL that starts with {starts}, with special characters percent-encoded.")
    return value


def allowed_hosts() -> list[str]:
    return text("ALLOWED_HOSTS").replace(",", " ").split()


def site_url() -> str:
    """Where people reach the site, or "" when it is only on this machine."""
    value = url("SITE_URL", "https", "http").rstrip("/")
    parts = urlsplit(value)
    if value and (not parts.hostname or parts.path or parts.query or parts.fragment):
        raise InputError.at("SITE_URL", "Give the site's address without a path, such as https://match.example.edu.")
    named = [host for host in allowed_hosts() if host[0] not in ".*" and not is_loopback(host)]
    return value.lower() or (f"https://{named[0]}" if named else "")


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


def public_secret_key() -> str:
    if len(text("SECRET_KEY")) < SHORTEST_SECRET or len(set(text("SECRET_KEY"))) < FEWEST_DIFFERENT_CHARACTERS:
        raise InputError.at(
            "SECRET_KEY",
            f"A site that others can reach needs a secret of {SHORTEST_SECRET} random characters or more. "
            'Make one with: python3 -c "import secrets; print(secrets.token_urlsafe(50))"',
        )
    return text("SECRET_KEY")


def time_zone() -> str:
    name = text("TIME_ZONE", "UTC")
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise InputError.at("TIME_ZONE", f"{name!r} is not a time zone. Give one such as Europe/Budapest.") from error
    return name


def sender(default: str) -> str:
    value = text("EMAIL_FROM", default)
    if "@" not in parseaddr(value)[1] or not value.isprintable():
        raise InputError.at("EMAIL_FROM", "Give one address, such as: Placement office <placements@example.edu>")
    return value


def postgresql() -> dict[str, Any]:
    value = url("DATABASE_URL", "postgresql", "postgres")
    return dict(Env.db_url_config(value)) if value else {}


def smtp() -> dict[str, Any]:
    value = url("EMAIL_URL", "smtp", "smtp+tls", "smtp+ssl")
    if value and not urlsplit(value).hostname:
        raise InputError.at("EMAIL_URL", "Name the mail server, as in smtp+tls://user:password@mail.example.edu:587.")
    return dict(Env.email_url_config(value)) if value else {}
