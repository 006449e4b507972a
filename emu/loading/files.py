"""The files of a user's algorithm: what goes into a run folder, a container or a study, and what a host must have."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import Self

SUBFOLDER = "algorithm"
# A script, and the programs of Linux and macOS.
_PROGRAM_STARTS = (b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")


def names_a_file(name: str) -> bool:
    """Whether it is `file.py` or `file.py:Name`."""
    return file_and_class(name)[0].endswith(".py")


def file_and_class(name: str) -> tuple[str, str]:
    """The class is empty for a bare `file.py`."""
    file, _, attribute = (name, "", "") if name.endswith(".py") else name.rpartition(":")
    return file, attribute


def digest_of(content: bytes) -> str:
    """The same whatever line endings a copy has been given."""
    return sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
        mark_if_program(folder / name, content)


def mark_if_program(path: Path, content: bytes) -> None:
    """Only the content travels, as from a study's worker. Whoever may read a program may then run it."""
    if content.startswith(_PROGRAM_STARTS):
        mode = path.stat().st_mode
        path.chmod(mode | (mode & 0o444) >> 2)


@dataclass(frozen=True)
class OwnFiles(ABC):
    base: Path
    contents: Mapping[str, bytes]
    """By their paths from `base`."""

    @property
    @abstractmethod
    def digest(self) -> str:
        """It does not depend on where they are."""

    @property
    @abstractmethod
    def locator(self) -> str:
        """How a node on this machine finds them, as `load_agent` takes it."""

    @abstractmethod
    def name_at(self, base: Path) -> str:
        """The algorithm's name, for files that lie there."""

    @property
    def place(self) -> Path:
        """Where the copies go, in a folder of emu's. None of emu's own files ends in .py, so those can lie beside."""
        plain = all(name.endswith(".py") and "/" not in name and name != "__init__.py" for name in self.contents)
        return Path() if plain else Path(SUBFOLDER)

    @property
    def copies(self) -> dict[str, bytes]:
        return {(self.place / name).as_posix(): content for name, content in self.contents.items()}

    def are_in_place(self) -> bool:
        try:
            return self.base.is_dir() and all(
                (self.base / name).read_bytes() == content for name, content in self.contents.items()
            )
        except OSError:
            return False

    def copied_to(self, base: Path) -> Self:
        base.mkdir(exist_ok=True)
        write_files(base, self.contents)
        return replace(self, base=base)
