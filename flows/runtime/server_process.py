"""Prefect's server on a socket that it inherits. It says `ready` on stdout, and ends when stdin closes."""

import gc
import os
import shutil
import socket
import sqlite3
import sys
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path
from threading import Thread

from taxitrace.common.errors import UserError
from taxitrace.lake.disk import cache_folder, replacing


def main(descriptor: int, home: Path, temporary: bool) -> None:
    Thread(target=_end_with_parent, args=[home, temporary], daemon=True).start()
    ready = os.dup(1)
    os.dup2(2, 1)
    database = home / "prefect.db"
    is_new = not database.exists()
    has_tables = is_new and _copy_blank(database)
    if temporary:
        os.environ["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = f"sqlite+aiosqlite:///{database}"
        os.environ["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] = str(not has_tables)
        for service in ("EVENT_PERSISTER", "TASK_RUN_RECORDER", "TRIGGERS"):  # nobody will see their records
            os.environ[f"PREFECT_SERVER_SERVICES_{service}_ENABLED"] = "false"

    gc.disable()  # the imports make many objects and no garbage
    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            gc.freeze()
            gc.set_threshold(50_000)  # the first request builds every route
            gc.enable()
            if self.started:
                if temporary and not has_tables:
                    _keep_blank(database)
                os.write(ready, b"ready\n")

    config = uvicorn.Config(create_app(ephemeral=temporary), log_level="error")
    Server(config).run([socket.socket(fileno=descriptor)])


def _end_with_parent(home: Path, temporary: bool) -> None:
    """At once: what the server has acknowledged is in SQLite already."""
    os.read(0, 1)
    if temporary:
        shutil.rmtree(home, ignore_errors=True)
    os._exit(0)


def _blank() -> Path:
    """An empty database, kept because making one takes longer than all the rest of a start."""
    return cache_folder() / f"prefect-{version('prefect')}.db"


def _copy_blank(database: Path) -> bool:
    try:
        with replacing(database) as part:
            shutil.copyfile(_blank(), part)
            with closing(sqlite3.connect(part)) as connection:
                connection.execute("select * from alembic_version")
    except (UserError, RuntimeError, sqlite3.Error):
        return False
    return True


def _keep_blank(database: Path) -> None:
    with (
        suppress(UserError, RuntimeError, sqlite3.Error),
        replacing(_blank()) as part,
        closing(sqlite3.connect(database)) as connection,
    ):
        connection.execute("vacuum into ?", [str(part)])


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(os.environ["PREFECT_HOME"]), temporary=sys.argv[2] == "temporary")
