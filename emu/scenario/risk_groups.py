"""Risk groups: links that fail together, such as those in one duct."""

from collections.abc import Mapping, Sequence

from emu.scenario.parsing.document import Document
from topologies.errors import InputError, suggest
from topologies.model import Network

Reference = str | tuple[str, str]


class RiskGroups:
    """Resolves a reference that may be to a link or to a group."""

    def __init__(self, network: Network, groups: Mapping[str, Sequence[Reference]]) -> None:
        self._network, self._groups = network, groups

    def __contains__(self, reference: Reference) -> bool:
        return reference in self._groups

    def each(self) -> dict[str, tuple[str, ...]]:
        """The links of every group, in both directions."""
        return {name: self.links_or_group(name) for name in self._groups}

    def links(self, reference: Reference, *, both_ways: bool = True) -> tuple[str, ...]:
        """Where a group will not do."""
        if reference in self:
            raise InputError(f"'{reference}' is a risk group, which only `link_down` and `link_up` take", "name a link")
        return tuple(link.id for link in self._network.select(reference, both_ways=both_ways))

    def links_or_group(self, reference: Reference, *, both_ways: bool = True) -> tuple[str, ...]:
        if not isinstance(reference, str) or not self._groups or self._network.has_link(reference):
            return self.links(reference, both_ways=both_ways)
        if reference not in self:
            known = [*self._groups, *self._network.link_names]
            raise InputError(f"there is no link or risk group '{reference}'", suggest(reference, known))
        members = self._groups[reference]
        return tuple(dict.fromkeys(link for member in members for link in self.links(member, both_ways=both_ways)))

    def check(self, document: Document) -> None:
        for name, members in self._groups.items():
            with document.at("risk_groups", name):
                if self._network.has_link(name):
                    raise InputError(f"'{name}' is the name of a link already", "give the group another name")
                if not members:
                    raise InputError(f"the risk group '{name}' is empty", "list its links, such as [[a, b], [c, d]]")
        for name, members in self._groups.items():
            for index, member in enumerate(members):
                with document.at("risk_groups", name, index):
                    if member in self._network.nodes and not self._network.has_link(str(member)):
                        fix = "give each link brackets of its own, as in [[a, b], [c, d]]"
                        raise InputError(f"'{member}' is a node, and a risk group lists links", fix)
                    self.links(member)
