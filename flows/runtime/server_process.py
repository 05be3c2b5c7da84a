"""Prefect's server on a socket that it inherits. It says `ready` on stdout, and ends when stdin closes."""

import os
import shutil
import socket
import sys
from pathlib import Path
from threading import Thread


def main(descriptor: int, home: Path, temporary: bool) -> None:
    Thread(target=_end_with_parent, args=[home, temporary], daemon=True).start()
    ready = os.dup(1)
    os.dup2(2, 1)
    if temporary:
        os.environ["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = f"sqlite+aiosqlite:///{home / 'prefect.db'}"
        for service in ("EVENT_PERSISTER", "TASK_RUN_RECORDER", "TRIGGERS"):  # nobody will see their records
            os.environ[f"PREFECT_SERVER_SERVICES_{service}_ENABLED"] = "false"

    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if self.started:
                os.write(ready, b"ready\n")

    config = uvicorn.Config(create_app(ephemeral=temporary), log_level="error")
    Server(config).run([socket.socket(fileno=descriptor)])


def _end_with_parent(home: Path, temporary: bool) -> None:
    """At once: what the server has acknowledged is in SQLite already."""
    os.read(0, 1)
    if temporary:
        shutil.rmtree(home, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(os.environ["PREFECT_HOME"]), temporary=sys.argv[2] == "temporary")
