"""Serving a board on the loopback address."""

import os
import secrets
import socket
from hashlib import sha256
from pathlib import Path

import uvicorn

from lotsim.board.board import Board
from lotsim.board.files import safe_name
from lotsim.board.guard import Guard
from lotsim.board.routes import app_for
from lotsim.model.errors import InputError

_LOOPBACK = "127.0.0.1"


class Server:
    """It listens from the start, and answers once `run` is called."""

    def __init__(self, shop: Path | None, out: Path, port: int, encoding: str | None) -> None:
        if shop and not shop.exists():
            raise InputError(f"{shop}: there is no such file or folder; check the name")
        try:
            self._socket = socket.create_server((_LOOPBACK, port))
        except OSError as error:
            reason = os.strerror(error.errno or 0)
            raise InputError(f"--port: {port} cannot be used ({reason}); leave it out") from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.board = Board(out / _folder_name(shop), shop, encoding)
        port, token = self._socket.getsockname()[1], secrets.token_urlsafe(24)
        self.address = f"http://{_LOOPBACK}:{port}/{token}/"
        config = uvicorn.Config(
            Guard(app_for(self.board, token), token, port),
            log_level="error",
            ws="none",
            lifespan="off",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        self._server = uvicorn.Server(config)

    def close(self) -> None:
        """From another thread. `run` then returns."""
        self._server.should_exit = True

    def run(self) -> None:
        """Until Ctrl-C."""
        try:
            self._server.run([self._socket])
        finally:
            self.board.stop()


def _folder_name(shop: Path | None) -> str:
    """Each file has a board of its own, even beside another of the same name."""
    if shop is None:
        return "dropped-in"
    path = shop.resolve()
    return f"{safe_name(path.stem)}-{sha256(os.fsencode(path)).hexdigest()[:8]}"
