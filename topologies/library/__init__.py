"""Built-in networks."""

from collections.abc import Callable

from topologies.draft import Draft
from topologies.errors import InputError, suggest
from topologies.library.abilene import abilene

NETWORKS: dict[str, Callable[[], Draft]] = {"abilene": abilene}


def built_in(name: str) -> Draft:
    if name not in NETWORKS:
        raise InputError(f"there is no built-in network '{name}'", suggest(name, NETWORKS))
    return NETWORKS[name]()
