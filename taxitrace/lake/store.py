"""Where everything lies in a lake, and the format's version."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from taxitrace.common.errors import UserError
from taxitrace.lake.disk import Record, read_record, write_record

FORMAT = 1
DAY_GLOB = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]"


class _Stamp(Record):
    format: int


@dataclass(frozen=True)
class Store:
    """No path in it is absolute, so it can be moved."""

    root: Path

    @classmethod
    def open(cls, root: Path) -> "Store":
        """A lake that exists."""
        store = cls.at(root)
        if not store._stamp.exists():
            raise UserError(
                f"There is no lake in {root}. Run `taxitrace demo` or `taxitrace run` first, or give --lake."
            )
        return store

    @classmethod
    def at(cls, root: Path) -> "Store":
        """A lake that this version can use, or the place for a new one. Nothing is written."""
        store = cls(root.absolute())
        if root.exists() and not root.is_dir():
            raise UserError(f"The lake {root} is a file. Give a folder.")
        if store._stamp.exists():
            stamp = read_record(store._stamp, _Stamp)
            if stamp is None:
                raise UserError(
                    f"{store._stamp} is damaged, or is not taxitrace's. Restore it, or give --lake."
                )
            if stamp.format > FORMAT:
                raise UserError(
                    f"The lake {root} has format {stamp.format}, and this version of taxitrace knows "
                    f"format {FORMAT} at most. Upgrade taxitrace, or give another --lake."
                )
        return store

    def create(self) -> None:
        if not self._stamp.exists():
            write_record(self._stamp, _Stamp(format=FORMAT))

    def holds(self, path: Path) -> bool:
        """Whether the file is the lake's own. A folder of tracks may have the lake in it."""
        names = (
            "advice",
            "days",
            "variants",
            "layouts",
            "policies",
            "procedures",
            "store",
            self.catalogue.name,
            self._stamp.name,
        )
        return any(path.absolute().is_relative_to(self.root / name) for name in names)

    @property
    def _stamp(self) -> Path:
        return self.root / "lake.json"

    @property
    def catalogue(self) -> Path:
        return self.root / "catalogue.duckdb"

    @property
    def private(self) -> Path:
        return self.root / "store"

    @property
    def hashes(self) -> Path:
        return self.private / "hashes"

    def layout(self, sha256: str) -> Path:
        return self.root / "layouts" / f"{sha256}.geojson"

    def policies(self, airport: str) -> Path:
        """The folder of the airport's trained pushback policies."""
        return self.root / "policies" / airport

    def procedures(self, airport: str, simulated: bool) -> Path:
        """The file that `taxitrace learn` writes. Real days never read what simulated ones taught."""
        return self.root / "procedures" / f"{airport}{'-simulated' * simulated}.toml"

    def advice(self, airport: str, first: date, last: date) -> Path:
        """The file that `taxitrace advise` writes for a period."""
        return self.root / "advice" / airport / f"{first}_{last}.json"

    def partition_root(self, variant: str | None = None) -> Path:
        """The folder of links to the published results, or to one variant's."""
        return self.root / "variants" / variant if variant else self.root / "days"

    def variants(self) -> list[str]:
        return sorted(path.name for path in self.root.glob("variants/*") if path.is_dir())

    def link(self, airport: str, day: date, variant: str | None = None) -> Path:
        return self.partition_root(variant) / airport / day.isoformat()

    def airport_folder(self, airport: str) -> Path:
        return self.private / "airports" / airport

    def file_folder(self, airport: str, key: str) -> Path:
        return self.airport_folder(airport) / "files" / key

    def day_folder(self, airport: str, day: date) -> Path:
        return self.airport_folder(airport) / day.isoformat()

    def day_lock(self, airport: str, day: date) -> Path:
        return self.day_folder(airport, day) / "lock"

    def known_days(self) -> list[tuple[str, date]]:
        """Every airport and day that has tracks, a result or a failure."""
        folders = self.private.glob(f"airports/*/{DAY_GLOB}")
        return sorted((folder.parent.name, date.fromisoformat(folder.name)) for folder in folders)
