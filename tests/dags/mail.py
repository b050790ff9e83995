"""An SMTP server on loopback, and the settings with which the manual's notifier reaches it."""

import email.policy
import html
import json

from aiosmtpd.controller import Controller

from tests.dags.servers import PATIENCE, free_ports

SMTP_NOTIFIER = {
    "AIRFLOW__VENDPLAN__NOTIFIER": "airflow.providers.smtp.notifications.smtp.SmtpNotifier",
    "AIRFLOW__VENDPLAN__NOTIFIER_KWARGS": json.dumps(
        {"to": "ops@example.com", "subject": "Vending plan", "html_content": "{{ message | e }}"}
    ),
}


class MailServer:
    def __init__(self):
        self.texts, [self.port] = [], free_ports(1)
        self._server = Controller(
            self, "127.0.0.1", self.port, ready_timeout=PATIENCE, server_hostname="localhost"
        )

    def __enter__(self):
        self._server.start()
        return self

    def __exit__(self, *error):
        self._server.stop()

    async def handle_DATA(self, server, session, envelope):
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.texts.append(html.unescape(mail.get_body().get_content()))
        return "250 OK"

    def add_connection(self, airflow):
        """In Airflow's database, which not every kind of callback can read."""
        extra = {"from_email": "vendplan@example.com", "timeout": PATIENCE}
        extra |= {"disable_ssl": True, "disable_tls": True}
        connection = {"connection_id": "smtp_default", "conn_type": "smtp", "host": "127.0.0.1"}
        airflow.api("connections", "POST", **connection, port=self.port, extra=json.dumps(extra))

    def about(self, run):
        """The texts that name a run, without that name."""
        name = f"{run['dag_id']}, run {run['dag_run_id']}: "
        return [text.removeprefix(name) for text in self.texts if text.startswith(name)]
