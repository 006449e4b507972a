"""A study's folder. A run is filed under its fingerprint, and used again only while its manifest is true."""

import json
import os
import tempfile
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from emu.loading.files import mark_if_program
from emu.record import folder as names
from emu.record.failures import kind_of_old_failure
from emu.report.pages.html import shared_files
from emu.scenario.prepare import Prepared
from emu.study.cache import inputs, manifest
from emu.study.cache.fingerprint import fingerprint
from emu.study.runs import is_final
from topologies.errors import InputError

MARK = "study.json"
ASSETS = "assets"
"""The scripts and styles that all the runs' reports share."""
_RUNS = "runs"


class StudyFolder:
    def __init__(self, out: Path | None, kind: str, name: str) -> None:
        self.outdated = False
        """Whether it was written in an earlier format. Those runs stay, under digests that nothing asks for now."""
        self._state_of = cache(inputs.state_of)
        mark = {"format": names.FORMAT, "study": kind, "scenario": name}
        try:
            self.folder = out or names.new_folder(f"{kind}-{name}".strip("-"))
            self.folder.mkdir(parents=True, exist_ok=True)
            used = any(self.folder.iterdir())
            self.outdated = used and _format_of(self.folder, mark) < names.FORMAT
            if self.outdated or not used:
                names.write_json(self.folder / MARK, mark)
            (self.folder / _RUNS).mkdir(exist_ok=True)
            (self.folder / ASSETS).mkdir(exist_ok=True)
            for file, content in shared_files().items():
                names.write_whole(self.folder / ASSETS / file, content)
        except OSError as error:
            cause = f"cannot make the study's folder: {error.strerror}"
            raise InputError(cause, "name another with --out", file=str(out or "runs")) from None

    def path_for(self, prepared: Prepared, version: str) -> Path:
        scenario = prepared.scenario
        digest = fingerprint(prepared, version)[:12]
        return self.folder / _RUNS / f"{names.file_name(scenario.algorithm)}-{scenario.seed}-{digest}"

    def result_at(self, path: Path) -> dict[str, Any] | None:
        """None unless every file of the run is as it was written."""
        result = _read(path / names.RESULT) if manifest.is_whole(path) else None
        if result and not result["complete"] and "failure_kind" not in result:
            result["failure_kind"] = kind_of_old_failure(result["reason"])
        return result

    def has(self, path: Path, *, for_this_machine: bool) -> bool:
        """Whether that run need not be made again. What it would read on another machine cannot be checked here."""
        if (result := self.result_at(path)) is None or not is_final(result):
            return False
        read = manifest.inputs_of(path)
        checkable = read.complete and (for_this_machine or not read.states)
        return checkable and all(self._state_of(key) == state for key, state in read.states.items())

    def save(self, path: Path, files: Mapping[str, bytes]) -> None:
        """In one step, so that an interrupt leaves no half of a run."""
        with tempfile.TemporaryDirectory(prefix=".", dir=path.parent) as scratch:
            draft = Path(scratch, path.name)
            draft.mkdir()
            for name, content in files.items():
                if not (file := draft / name).resolve().is_relative_to(draft.resolve()):
                    continue
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(content)
                mark_if_program(file, content)
            if os.path.lexists(path):
                path.rename(Path(scratch, "replaced"))
            draft.rename(path)


def _format_of(folder: Path, mark: Mapping[str, Any]) -> int:
    """Refuses a folder in which the study with that mark cannot resume."""
    found = _read(folder / MARK)
    written = found.get("format") if isinstance(found, dict) else None
    if not isinstance(written, int) or found != {**mark, "format": written}:
        fix = "name a new one: only the same kind of study, of the same scenario, can resume here"
        raise InputError("this folder holds something else", fix, file=str(folder))
    if written > names.FORMAT:
        raise InputError(f"this study has format {written}", "resume it with a newer emu", file=str(folder))
    return written


def _read(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError, RecursionError):
        return None
