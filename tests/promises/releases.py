"""What each release recorded, and the ways that the tests read it."""

import json
import tarfile
from pathlib import Path

from typer.testing import CliRunner

from support.lakes import Project
from taxitrace.cli.main import build_app

FOLDER = Path(__file__).parent
RELEASES = sorted(path.parent.name for path in FOLDER.glob("*/commands.json"))


def recorded(release, name):
    return json.loads((FOLDER / release / f"{name}.json").read_text())


def unpack(release, folder):
    with tarfile.open(FOLDER / release / "project.tar.xz") as archive:
        archive.extractall(folder, filter="tar")
    return Project(folder)


def command(project, *arguments):
    arguments = [*arguments, "--config", str(project.config)]
    result = CliRunner().invoke(build_app(), arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result
