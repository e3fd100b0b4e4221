"""A real SMTP server on loopback, and the mail that it has received."""

import email
import email.policy
import re
import socket
from dataclasses import dataclass
from email.message import EmailMessage

from aiosmtpd.controller import Controller

from tests.harness.waiting import wait_for


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@dataclass
class Received:
    recipients: list[str]
    message: EmailMessage
    read: bool = False

    @property
    def subject(self):
        return str(self.message["Subject"])

    @property
    def body(self):
        return self.message.get_content().replace("\r\n", "\n")

    @property
    def link(self):
        return re.search(r"https?://\S+", self.body)[0]


class MailServer:
    def __init__(self):
        self.port = free_port()
        self.url = f"smtp://127.0.0.1:{self.port}"
        self.received = []
        self.refusals = {}
        """The SMTP reply for each address that is to be refused."""
        self._controller = None

    def start(self):
        self._controller = Controller(
            self, hostname="127.0.0.1", port=self.port, server_hostname="localhost", ready_timeout=30
        )
        self._controller.start()

    def stop(self):
        if self._controller:
            self._controller.stop()
            self._controller = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def next_for(self, address, subject=""):
        """Wait for the oldest unread mail to this address with these words in its subject."""

        def find():
            unread = (mail for mail in self.received if not mail.read and address.lower() in mail.recipients)
            return next((mail for mail in unread if subject in mail.subject), None)

        mail = wait_for(find, f"a mail to {address}")
        mail.read = True
        return mail

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address in self.refusals:
            return self.refusals[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.received.append(Received(envelope.rcpt_tos, message))
        return "250 OK"
