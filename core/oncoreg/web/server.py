"""Starts and stops the server."""

import logging
import signal
import socket
import sys
import webbrowser
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from waitress.server import create_server

from oncoreg import OncoregError
from oncoreg.web.app import application
from oncoreg.web.desk import Desk
from oncoreg.web.guard import LOOPBACK, Guard


def serve(
    db: str,
    plugins: str | None,
    language: str,
    port: int,
    upload_limit: int,
    browser: bool,
    announce: Callable[[str], object],
) -> None:
    """Until it is interrupted. `upload_limit` is in MB, and port 0 is any that is free."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise OncoregError(f"Port {port} cannot be used: {error.strerror}. Choose another with --port.") from None
    with listener, closing(Desk(Path(db), plugins, language, upload_limit * 10**6)) as desk:
        guard = Guard(listener.getsockname()[1])
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        server = create_server(
            application(desk, guard), sockets=[listener], threads=8, max_request_body_size=desk.upload_limit, ident=""
        )
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that uploads are cleared then too
        announce(guard.address)
        if browser:
            webbrowser.open(guard.address_for_once())
        server.run()
