"""Prefect's server on a socket that it inherits. It says `ready` on stdout, and ends when stdin closes."""

import os
import shutil
import socket
import sqlite3
import sys
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path
from threading import Thread

from taxitrace.common.atomic import swapped_in
from taxitrace.common.cache import cache_folder
from taxitrace.common.memory import collect_garbage_rarely


def main(descriptor: int, home: Path, temporary: bool) -> None:
    Thread(target=_end_with_parent, args=[home, temporary], daemon=True).start()
    ready = os.dup(1)
    os.dup2(2, 1)
    collect_garbage_rarely()
    # Prefect takes six seconds to make its tables, so a blank database is kept between runs.
    database, blank = home / "prefect.db", cache_folder() / f"prefect-{version('prefect')}.db"
    has_tables = temporary and copy_database(blank, database)
    if temporary:
        os.environ["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = f"sqlite+aiosqlite:///{database}"
        os.environ["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] = str(not has_tables)
        for service in ("EVENT_PERSISTER", "TASK_RUN_RECORDER", "TRIGGERS"):  # nobody will see their records
            os.environ[f"PREFECT_SERVER_SERVICES_{service}_ENABLED"] = "false"

    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if self.started:
                if temporary and not has_tables:
                    copy_database(database, blank)
                os.write(ready, b"ready\n")

    config = uvicorn.Config(create_app(ephemeral=temporary), log_level="error")
    Server(config).run([socket.socket(fileno=descriptor)])


def copy_database(source: Path, target: Path) -> bool:
    """False if the source is missing or damaged, or the target cannot be written."""
    with suppress(OSError, sqlite3.Error):
        with swapped_in(target) as part, closing(sqlite3.connect(source)) as connection:
            connection.execute("select * from alembic_version")
            connection.execute("vacuum into ?", [str(part)])
        return True
    return False


def _end_with_parent(home: Path, temporary: bool) -> None:
    """At once: what the server has acknowledged is in SQLite already."""
    os.read(0, 1)
    if temporary:
        shutil.rmtree(home, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(os.environ["PREFECT_HOME"]), temporary=sys.argv[2] == "temporary")
