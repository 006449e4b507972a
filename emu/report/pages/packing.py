"""Arrays as text for a page. See `unpack.js`."""

import base64
from typing import Any

from numpy.typing import NDArray


def as_text(array: NDArray[Any]) -> str:
    return base64.b64encode(array.tobytes()).decode()
