"""Networks that go by a name: the built-in ones, TopoHub's, and generated ones such as `ring:8`."""

from collections.abc import Callable

from topologies.draft import Draft
from topologies.errors import InputError, suggest
from topologies.library import generators, hub
from topologies.library.abilene import abilene

NETWORKS: dict[str, Callable[[], Draft]] = {"abilene": abilene}


def is_named(text: str) -> bool:
    """Whether the text is meant as a network's name, even if the part after `ring:` or `sndlib/` is wrong."""
    return text in NETWORKS or (":" in text and generators.recognises(text)) or hub.recognises(text)


def built_in(name: str, seed: int = 1) -> Draft:
    """`seed` decides a random network, unless its name has one."""
    if name in NETWORKS:
        return NETWORKS[name]()
    if generators.recognises(name):
        return generators.generate(name, seed)
    if hub.recognises(name):
        return hub.load(name)
    raise InputError(f"there is no built-in network '{name}'", _nearest(name))


def summaries() -> dict[str, str]:
    """Each name or pattern of names, with a line about it."""
    own = {name: (make.__doc__ or "").partition("\n")[0] for name, make in NETWORKS.items()}
    return own | generators.summaries() | hub.summaries()


def _nearest(name: str) -> str:
    if ":" in name:
        return suggest(name, [f"{kind}:{name.partition(':')[2]}" for kind in generators.GENERATORS])
    if "/" in name:
        return hub.nearest(name)
    # People leave the collection out, so those names count too.
    in_full = {key.rpartition("/")[2].casefold(): key for key in reversed(hub.names("sndlib") + hub.names("topozoo"))}
    hint = suggest(name, [*in_full, *NETWORKS])
    if not hint.startswith("did you mean"):
        return f"choose from {', '.join(summaries())}"
    meant = hint.split("'")[1]
    return hint if meant in NETWORKS else f"did you mean '{in_full[meant]}'?"
