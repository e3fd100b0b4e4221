"""Real parts for tests to run against: the server, a mail server and a browser."""
