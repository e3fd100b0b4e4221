import pytest
from django.db import transaction

from matchround_site.celery import app
from outbox.models import Mail
from outbox.services import queue_mail

pytestmark = pytest.mark.django_db

LINK = "http://testserver/accounts/link/abc/"


def take_tasks():
    with app.connection_for_write() as broker:
        broker.default_channel.queue_declare("mail")
        return broker.default_channel.queue_purge("mail")


def test_without_a_mail_server_mail_is_kept_and_its_link_printed(capsys, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        mail = queue_mail(to="ana@example.edu", subject="Hello", body=f"See http://testserver/about/ or\n{LINK}\n")
        assert capsys.readouterr().out == ""
    assert mail.state == "kept"
    assert capsys.readouterr().out == f"Sign-in link for ana@example.edu: {LINK}\n"


def test_a_transaction_queues_one_task_after_its_commit(settings, django_capture_on_commit_callbacks):
    settings.EMAIL_CONFIGURED = True
    take_tasks()
    with django_capture_on_commit_callbacks(execute=True):
        for number in range(5):
            queue_mail(to=f"s{number}@example.edu", subject="Hello", body="")
        assert take_tasks() == 0
    assert take_tasks() == 1


def test_in_a_rush_only_urgent_mail_wakes_the_worker_again(settings, django_capture_on_commit_callbacks):
    settings.EMAIL_CONFIGURED, settings.MAIL_GATHERING_SECONDS = True, 3600
    take_tasks()
    for urgent in (True, False, True):
        with django_capture_on_commit_callbacks(execute=True):
            queue_mail(to="ana@example.edu", subject="Hello", body="", urgent=urgent)
        assert take_tasks() == urgent


def test_a_rolled_back_mail_leaves_no_trace(capsys, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True), transaction.atomic():
        queue_mail(to="ana@example.edu", subject="Hello", body=LINK)
        transaction.set_rollback(True)
    assert not Mail.objects.exists()
    assert capsys.readouterr().out == ""


def test_the_mailbox_page_exists_only_in_the_demo_and_keeps_text_as_text(client, settings):
    queue_mail(to="ana@example.edu", subject="<i>Hello", body=f"<script>x</script> https://other.example/ {LINK}")
    assert client.get("/outbox/").status_code == 404
    settings.DEMO = True
    page = client.get("/outbox/").text
    assert f'&lt;script&gt;x&lt;/script&gt; https://other.example/ <a href="{LINK}">' in page
    assert "&lt;i&gt;Hello" in page
