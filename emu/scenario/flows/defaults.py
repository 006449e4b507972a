"""`flow_defaults`: keys for every flow that lacks them."""

from typing import Any

from emu.scenario.parsing.document import Document
from emu.scenario.parsing.schema import FlowDefaultsSpec
from topologies.errors import InputError

_SECTION = "flow_defaults"
_FIXED, _BOUNDS = ("demand", "then"), ("min", "max")
_EPOCHS, _STREAM = ("start", "stop"), ("arrives", "leaves")
_RIVALS = {
    key: others
    for one, other in ((_FIXED, _BOUNDS), (_EPOCHS, _STREAM))
    for keys, others in ((one, other), (other, one))
    for key in keys
}
"""A default gives way to a flow that has one of these, since no flow can have both."""


class FlowDefaults:
    def __init__(self, document: Document) -> None:
        self._document = document
        given = document.get(_SECTION) or {}
        for key in ("name", "from", "to"):
            if key in given:
                with document.at(_SECTION, key):
                    raise InputError(f"`{key}` cannot have a default", "give each flow its own, under `flows`")
        spec = document.read(FlowDefaultsSpec, _SECTION, data=given)
        self.values = {key: value for key, value in given.items() if value is not None}
        for key in self.values:
            with document.at(_SECTION, key):
                if rival := next((rival for rival in _RIVALS.get(key, ()) if rival in self.values), None):
                    raise InputError(f"the defaults cannot have both `{key}` and `{rival}`", "keep one or the other")
        if spec.low is not None and spec.high is not None and spec.low > spec.high:
            with document.at(_SECTION, "min"):
                raise InputError("the default `min` is above the default `max`", "swap them, or check their units")

    def filled(self, flows: list[Any]) -> list[Any]:
        """The entries with their defaults. The document's own stay as they are."""
        if not self.values:
            return flows
        return [flow | self._taken_by(flow) if isinstance(flow, dict) else flow for flow in flows]

    def apply(self, remarks: list[str]) -> list[Any]:
        """The document's flows, filled. An error in a value that came from here will point here."""
        document, flows = self._document, self._document.get("flows")
        document.inherited = {
            ("flows", index, key): (_SECTION, key)
            for index, flow in enumerate(flows if self.values else ())
            if isinstance(flow, dict)
            for key in self._taken_by(flow)
        }
        used = {key for _, key in document.inherited.values()}
        if flows and all(isinstance(flow, dict) for flow in flows):
            remarks += [self._unused(key, flows) for key in self.values if key not in used]
        return self.filled(flows)

    def _taken_by(self, flow: dict[str, Any]) -> dict[str, Any]:
        taken = {
            key: value
            for key, value in self.values.items()
            if all(flow.get(own) is None for own in (key, *_RIVALS.get(key, ())))
        }
        if flow.get("then") is None and "then" not in taken:
            taken.pop("every", None)
        return taken

    def _unused(self, key: str, flows: list[dict[str, Any]]) -> str:
        """A remark. An option that would change nothing is an error, or a study would repeat one run unawares."""
        document = self._document
        own = [f"`{own}`" for own in (key, *_RIVALS.get(key, ())) if any(flow.get(own) is not None for flow in flows)]
        why = f"every flow has its own {' or '.join(own)}" if key != "every" else "no flow has a series without one"
        if (_SECTION, key) in document.options or (_SECTION,) in document.options:
            fix = f"change one flow with `flows.NAME.{key}`"
            if document.get("derived"):
                fix = f"a run's scenario has its flows written out, so use the one that it came from, or {fix}"
            with document.at(_SECTION, key):
                raise InputError(f"this default changes nothing: {why}", fix)
        return f"`{_SECTION}.{key}` plays no part: {why}."
