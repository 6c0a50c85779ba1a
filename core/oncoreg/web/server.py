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

from oncoreg import mistake
from oncoreg.web.access import LOOPBACK, AccessControl
from oncoreg.web.app import application
from oncoreg.web.state import AppState

_BYTES_IN_A_MEGABYTE = 10**6


def serve(
    *,
    db: str,
    plugins: str | None,
    language: str,
    port: int,
    upload_limit: int,
    browser: bool,
    announce: Callable[[str], object],
) -> None:
    """Until it is interrupted. `upload_limit` is in MB, and port 0 is any that is free."""
    most_bytes = upload_limit * _BYTES_IN_A_MEGABYTE
    with _listen(port) as listener, closing(AppState(Path(db), plugins, language, most_bytes)) as state:
        access = AccessControl(port=listener.getsockname()[1])
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # it warns whenever a request has to wait
        server = create_server(
            application(state, access), sockets=[listener], threads=8, max_request_body_size=most_bytes, ident=""
        )
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that uploads are cleared then too
        announce(access.address)
        if browser:
            webbrowser.open(access.single_use_address())
        server.run()


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise mistake(
            "port-taken",
            "Port {port} cannot be used: {cause}. Choose another with --port.",
            port=port,
            cause=error.strerror,
        ) from None
