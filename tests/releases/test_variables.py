"""Each variable that a release documented still reaches its setting. This table may only grow."""

import os
import runpy
from importlib.util import find_spec

from tests.harness.command import environment

SECRET = "0123456789" * 5
KEY, CERTIFICATE = "-----BEGIN PRIVATE KEY-----", "-----BEGIN CERTIFICATE-----"
OIDC, SAML = "SOCIALACCOUNT_PROVIDERS openid_connect APP", "SOCIALACCOUNT_PROVIDERS saml APP"
# A variable's value, the keys that lead to its setting, and what stands there.
VARIABLES = {
    "SITE_URL": ("http://localhost:81", "SITE_URL", "http://localhost:81"),
    "ALLOWED_HOSTS": (
        "a.example.edu",
        "ALLOWED_HOSTS",
        ["localhost", "a.example.edu", "localhost", "127.0.0.1", "[::1]"],
    ),
    "SECRET_KEY": (SECRET, "SECRET_KEY", SECRET),
    "MATCHROUND_DEBUG": ("1", "DEBUG", True),
    "DATABASE_URL": ("postgresql://db.example.edu/rounds", "DATABASES default HOST", "db.example.edu"),
    "REDIS_URL": ("redis://queue.example.edu/1", "CELERY_BROKER_URL", "redis://queue.example.edu/1"),
    "EMAIL_URL": ("smtp+tls://mail.example.edu", "EMAIL_PORT", 587),
    "EMAIL_FROM": ("office@example.edu", "DEFAULT_FROM_EMAIL", "office@example.edu"),
    "TIME_ZONE": ("Europe/Budapest", "TIME_ZONE", "Europe/Budapest"),
    "API_REQUESTS_PER_MINUTE": ("7", "API_REQUESTS_PER_MINUTE", 7),
    "JOB_LEASE_SECONDS": ("8", "JOB_LEASE_SECONDS", 8),
    "SOLVER_NICENESS": ("9", "SOLVER_NICENESS", 9),
    "LOG_FORMAT": ("json", "LOGGING handlers console formatter", "json"),
    "LOG_LEVEL": ("error", "LOGGING handlers console level", "ERROR"),
    "OIDC_ISSUER": ("https://id.example.edu", f"{OIDC} settings server_url", "https://id.example.edu"),
    "OIDC_CLIENT_ID": ("client", f"{OIDC} client_id", "client"),
    "OIDC_CLIENT_SECRET": ("shared", f"{OIDC} secret", "shared"),
    "OIDC_NAME": ("Campus", f"{OIDC} name", "Campus"),
    "OIDC_DOMAINS": ("b.example.edu", f"{OIDC} settings domains", ["b.example.edu"]),
    "SAML_METADATA_URL": ("https://example.edu/idp", f"{SAML} settings idp metadata_url", "https://example.edu/idp"),
    "SAML_ENTITY_ID": ("urn:campus", f"{SAML} settings idp entity_id", "urn:campus"),
    "SAML_NAME": ("Federation", f"{SAML} name", "Federation"),
    "SAML_DOMAINS": ("c.example.edu", f"{SAML} settings domains", ["c.example.edu"]),
    "SAML_EMAIL_ATTRIBUTE": ("post", f"{SAML} settings attribute_mapping email", ["post"]),
    "SAML_KEY_FILE": ("key.pem", f"{SAML} settings advanced private_key", KEY),
    "SAML_CERTIFICATE_FILE": ("certificate.pem", f"{SAML} settings advanced x509cert", CERTIFICATE),
}


def test_every_variable_reaches_its_setting(monkeypatch, tmp_path):
    (tmp_path / "key.pem").write_text(KEY)
    (tmp_path / "certificate.pem").write_text(CERTIFICATE)
    monkeypatch.chdir(tmp_path)
    given = {name: value for name, (value, _keys, _setting) in VARIABLES.items()}
    monkeypatch.setattr(os, "environ", environment(**given, MATCHROUND_DATA="elsewhere"))

    settings = runpy.run_path(find_spec("matchround_site.settings").origin)

    assert settings["MEDIA_ROOT"] == tmp_path / "elsewhere" / "uploads"
    for name, (_value, keys, expected) in VARIABLES.items():
        found = settings
        for key in keys.split():
            found = found[key]
        assert found == expected, name
