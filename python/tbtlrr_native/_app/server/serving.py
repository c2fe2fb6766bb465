"""Listens on a free port of the loopback address."""

import secrets
import socket
from collections.abc import Callable

import uvicorn
from starlette.applications import Starlette
from starlette.routing import Mount

from ..collection import Changes, Collection
from .guard import Guard
from .routes import Routes


class Server:
    def __init__(self, collection: Collection, describe: Callable[[Changes], str]) -> None:
        token, routes = secrets.token_urlsafe(24), Routes(collection, describe)
        self._socket = socket.create_server(("127.0.0.1", 0))
        # Each connection inherits this. Without it, a reply's body waits 40 ms behind its head.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port = self._socket.getsockname()[1]
        self.url = f"http://127.0.0.1:{port}/{token}/"
        app = Guard(Starlette(routes=[Mount(f"/{token}", routes=routes.all)]), port, token)
        config = uvicorn.Config(
            app, ws="none", lifespan="off", proxy_headers=False, log_config=None, access_log=False
        )
        self._server = uvicorn.Server(config)

    def run(self) -> None:
        """Until Ctrl-C, which it passes on as KeyboardInterrupt."""
        with self._socket:
            self._server.run([self._socket])
