"""Appends to the run folder while the run goes on, so that memory stays flat and a killed run still opens.

`samples.msgpack` is a stream of (kind, body) entries: one "header", then "batch" entries, and one "end".
A "scenario" entry holds a compressed copy of `scenario.yaml`, each time that this is written.
The header says for which links, flows and paths each node reports, and a batch is what `emu.node.sampler` makes.
"""

import contextlib
import errno
import json
import math
import os
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from emu.installation import versions
from emu.json_values import json_safe
from emu.local_paths import without_local_paths
from emu.node.codec import pack
from emu.node.config import NodeConfig
from emu.node.plane import FLOW_COLUMNS, find_plane
from emu.record import folder as names
from emu.record.failures import FailureKind
from emu.record.integrity import CHECKSUM_BYTES, checksum
from emu.scenario.model import Scenario
from emu.scenario.prepare import Prepared
from emu.scenario.store import as_text
from emu.shared_memory import shared_number
from topologies.model import numbered

MOST_LOG_BYTES = 10 * 2**20
# Held back from the start, so that a full disk leaves room to say how the run ended.
_RESERVE_BYTES = 2**16
# A limit on the size of one file is not eased by deleting another, so the samples stop this far short of it.
_ENDING_BYTES = 2**12


def _largest_file() -> float:
    try:
        import resource
    except ImportError:
        return math.inf
    limit, _ = resource.getrlimit(resource.RLIMIT_FSIZE)
    return math.inf if limit == resource.RLIM_INFINITY else limit


class Recorder:
    """Every method but `end` raises OSError if the disk refuses."""

    def __init__(self, folder: Path, configs: Sequence[NodeConfig]) -> None:
        self.folder = folder
        self._configs = configs
        self._samples = (folder / names.SAMPLES).open("ab", buffering=0)
        self._whole = shared_number()
        """The bytes of the whole entries. A fork may write those, and leave the end to this process."""
        self._reserve = folder / ".reserve"
        self._largest = _largest_file()
        self._logged: Counter[str] = Counter()
        # Some file systems do not tell `a` from `A`.
        safe = [names.file_name(config.name) for config in configs]
        unique = numbered([name.casefold() for name in safe])
        self._log_names = {
            config.name: name if other == name.casefold() else other
            for config, name, other in zip(configs, safe, unique, strict=True)
        }

    def begin(self, prepared: Prepared, workers: int | None) -> None:
        recorded = (*FLOW_COLUMNS, *find_plane(prepared.scenario.plane).columns)
        columns = {
            config.name: {"links": [port.link for port in config.ports if port.outgoing]}
            | {column.name: column.ids(config) for column in recorded if column.per != "link"}
            for config in self._configs
        }
        remarks = [self._shareable(remark) for remark in prepared.remarks]
        facts: dict[str, Any] = {"name": prepared.name, "remarks": remarks, "traits": asdict(prepared.traits)}
        facts |= {"noted": dict(prepared.noted), "versions": versions(), "workers": workers, "knows": prepared.knows}
        facts |= {"variant": prepared.variant, "chosen": dict(prepared.chosen)}
        facts |= {"varied": {key: self._shareable(value) for key, value in prepared.varied.items()}}
        self._append("header", {"format": names.FORMAT, "columns": columns, **facts})
        self.store(prepared.scenario)

    def make_room(self) -> None:
        self._reserve.write_bytes(bytes(_RESERVE_BYTES))
        (self.folder / names.LOGS).mkdir()
        if any(port.traced for config in self._configs for port in config.ports):
            (self.folder / names.TRACE).touch()

    def store(self, scenario: Scenario) -> None:
        text = as_text(scenario).encode()
        self._append("scenario", zlib.compress(text))
        names.write_whole(self.folder / names.SCENARIO, text)

    def batch(self, batch: dict[str, Any]) -> None:
        trace = batch.pop("trace")
        self._append("batch", batch)
        if trace:
            with (self.folder / names.TRACE).open("a", encoding="utf-8") as file:
                file.writelines(json.dumps(json_safe(line), ensure_ascii=False) + "\n" for line in trace)

    def log(self, node: str, text: str) -> None:
        room = MOST_LOG_BYTES - self._logged[node]
        if room <= 0:
            return
        data = self._shareable(text).encode()
        self._logged[node] += len(data)
        with (self.folder / names.LOGS / f"{self._log_names[node]}.log").open("ab") as file:
            file.write(data if len(data) < room else data[:room] + b"\n[the log ends here, at its limit of 10 MB]\n")

    def end(self, kind: FailureKind | None, failure: str | None, details: str, fidelity: dict[str, Any]) -> None:
        """Without this entry, the run counts as cut short."""
        with contextlib.suppress(OSError), self._samples:
            self._reserve.unlink(missing_ok=True)
            self._samples.truncate(self._whole.value)
            ending = {"failure": failure and self._shareable(failure), "details": self._shareable(details)}
            ending |= {"failure_kind": kind} if kind else {}
            entry = pack(("end", ending | {"fidelity": fidelity, "checksum": bytes(CHECKSUM_BYTES)}))[:-CHECKSUM_BYTES]
            self._write(entry + checksum(self.folder / names.SAMPLES, self._whole.value, entry))

    def _shareable(self, text: str) -> str:
        return without_local_paths(text, self._configs[0].agent_file)

    def _append(self, kind: str, body: Any) -> None:
        entry = pack((kind, body))
        if self._whole.value + len(entry) + _ENDING_BYTES > self._largest:
            raise OSError(errno.EFBIG, os.strerror(errno.EFBIG))
        self._write(entry)

    def _write(self, entry: bytes) -> None:
        rest = memoryview(entry)
        while rest:
            rest = rest[self._samples.write(rest) :]
        self._whole.value += len(entry)
