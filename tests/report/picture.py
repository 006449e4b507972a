"""Makes the README's picture: `python -m tests.report.picture docs/abilene.png`."""

import sys
import tempfile
from pathlib import Path

import emu
from tests.support.browser import Visit, chromium

_MARGIN = 12


def main(out):
    with tempfile.TemporaryDirectory() as folder:
        run = emu.run("abilene", runtime="virtual", out=Path(folder, "run"))
        with chromium() as browser:
            page = Visit(browser, run.report.as_uri()).page
            top = page.get_by_role("heading", name="The network").bounding_box()
            last = page.locator('[data-chart="gap"] .choices').bounding_box()
            size = {"width": top["width"] + 2 * _MARGIN, "height": last["y"] + last["height"] - top["y"] + 2 * _MARGIN}
            page.screenshot(path=out, full_page=True, clip={"x": top["x"] - _MARGIN, "y": top["y"] - _MARGIN, **size})


if __name__ == "__main__":
    main(sys.argv[1])
