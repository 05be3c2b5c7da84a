import pytest

from taxitrace.tracks.read import read_tracks
from taxitrace.tracks.settings import TrackSettings


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes as a file, and reads it as tracks at an airport in Paris time."""

    def save_and_read(content, name="tracks.csv", *, zone="Europe/Paris", date=None, **settings):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_tracks([path], timezone=zone, date=date, settings=TrackSettings(**settings))

    return save_and_read
