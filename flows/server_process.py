"""Prefect's server on a socket that it inherits. It says `ready` on stdout, and ends when stdin closes."""

import os
import shutil
import socket
import sys
from threading import Thread


def _end_with_parent(temporary: bool) -> None:
    """At once: what the server has acknowledged is in SQLite already."""
    os.read(0, 1)
    if temporary:
        shutil.rmtree(os.environ["PREFECT_HOME"], ignore_errors=True)
    os._exit(0)


def main(descriptor: int, temporary: bool) -> None:
    Thread(target=_end_with_parent, args=[temporary], daemon=True).start()

    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if self.started:
                os.write(ready, b"ready\n")

    ready = os.dup(1)
    os.dup2(2, 1)
    app = create_app(ephemeral=temporary, final=True)
    Server(uvicorn.Config(app, log_level="error")).run([socket.socket(fileno=descriptor)])


if __name__ == "__main__":
    main(int(sys.argv[1]), temporary=sys.argv[2] == "temporary")
