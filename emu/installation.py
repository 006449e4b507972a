"""`agents` and `topologies` are common names, so make sure that Python finds ours."""

from importlib.util import find_spec
from pathlib import Path


def check_installation() -> None:
    for name, first_words in (("agents", '"""What a node decides.'), ("topologies", '"""What a network is')):
        spec = find_spec(name)
        found = Path(spec.origin) if spec and spec.origin else None
        if found and found.is_file() and not found.read_bytes().startswith(first_words.encode()):
            raise ImportError(
                f"the `{name}` that Python finds, at {found}, is not emu's\n"
                "  fix: install emu in an environment of its own (pipx does), or rename your own module"
            )
