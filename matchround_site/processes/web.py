"""One more web server on the socket of `serve`, since one Python process uses one core."""

import socket
import sys

from matchround_site.processes import startup, supervisor, web_server


def main(listener: str) -> None:
    startup.load_django()
    with web_server.serving(socket.socket(fileno=int(listener))):
        supervisor.wait_for_request_to_stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
