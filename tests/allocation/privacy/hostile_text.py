"""Markup, a formula and a line break, the ways to send them, and the signs that they were taken for more than text."""

import csv
import html
import io
import json
import re
import zipfile
from urllib.parse import quote

from django.db import transaction

TEXT = "=7*191 <script>zq</script>\"'><zq {{7|add:1330}}\r\nBcc: zq@example.org"
MARKUP = re.compile(r"<script>zq|<zq|\"'>", re.IGNORECASE)
# Django keeps only what follows a file name's last slash.
FILE_NAME = TEXT.replace("/", "")


def assert_is_text(content, kind, place):
    if "html" in kind:
        assert not MARKUP.search(content.decode()), place
    elif "csv" in kind:
        for row in csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")):
            assert not any(cell.lstrip().startswith(("=", "Bcc")) for cell in row), place
    elif "json" in kind:
        json.loads(content)
    elif "zip" in kind or "spreadsheet" in kind:
        archive = zipfile.ZipFile(io.BytesIO(content))
        for name in archive.namelist():
            if name.endswith(".xml"):
                assert not re.search(rb"<f[ >]|<zq", archive.read(name)), place
            else:
                assert_is_text(archive.read(name), name.rpartition(".")[2], (place, name))


def checked(response, place):
    assert response.status_code < 500, place
    assert not any(re.search(r"[\r\n<]", value) for value in response.headers.values()), place
    assert response["X-Content-Type-Options"] == "nosniff", place
    assert_is_text(response.content, response.get("Content-Type", ""), place)
    return response


def filled_forms(page, url):
    """Each form of the page that has a text field, with TEXT in all of them and the rest as they stand."""
    for attributes, form in re.findall(r'<form\b([^>]*method="post"[^>]*)>(.*?)</form>', page, re.DOTALL):
        typed, data = dict.fromkeys(re.findall(r'<textarea[^>]* name="([^"]+)"', form), TEXT), {}
        for tag in re.findall(r"<input[^>]*>", form):
            field = dict(re.findall(r'(\w+)="([^"]*)"', tag))
            if field.get("type", "text") == "text" and "name" in field:
                typed[field["name"]] = TEXT
            elif "name" in field and (field["type"] not in ("checkbox", "radio") or " checked" in tag):
                data[field["name"]] = html.unescape(field.get("value", "on" if " checked" in tag else ""))
        if typed:
            action = re.search(r'action="([^"]+)"', attributes)
            yield action[1] if action else url, data | typed


def visit(client, url, *, posts=True):
    """Returns whether the page shows TEXT."""
    response = checked(client.get(url), url)
    if "html" not in response["Content-Type"]:
        return False
    if 'name="q"' in response.text:
        checked(client.get(url, {"q": TEXT}), url)
    for action, data in filled_forms(response.text, url) if posts else ():
        with transaction.atomic():
            checked(client.post(action, data, follow=True), ("POST", action))
            transaction.set_rollback(True)
    return "&lt;script&gt;zq" in response.text


def send_file(client, url, field, content, **fields):
    """Under FILE_NAME, which Django's own client cannot encode."""
    parts = [(f'name="{name}"', value) for name, value in fields.items()]
    parts.append((f"name=\"{field}\"; filename*=UTF-8''{quote(FILE_NAME)}", content))
    body = "".join(f"--part\r\nContent-Disposition: form-data; {head}\r\n\r\n{value}\r\n" for head, value in parts)
    response = client.generic("POST", url, f"{body}--part--\r\n", "multipart/form-data; boundary=part")
    return checked(client.get(response["Location"]) if "Location" in checked(response, url) else response, url)


def assert_mail_is_text(mail):
    message = mail.message()
    assert (message.get_content_type(), message["Bcc"], len(mail.recipients())) == ("text/plain", None, 1)
    assert not re.search(r"[\r\n]", mail.subject)
    assert "&lt;" not in mail.subject + mail.body
    assert "{{7|add:1330}}" in mail.body
