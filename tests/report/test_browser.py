import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

# It must run before the page's own scripts.
WATCH = """<script>
const troubles = [];
addEventListener("error", (event) => troubles.push(event.message));
addEventListener("securitypolicyviolation", (event) => troubles.push(event.blockedURI));
alert = () => troubles.push("alert");
</script>"""


@pytest.fixture
def chromium():
    for name in ("chromium", "chromium-browser", "google-chrome"):
        if path := shutil.which(name):
            return path
    stop = pytest.fail if os.environ.get("CI") else pytest.skip
    return stop("no Chromium is on PATH: install it to test the report in a browser")


@pytest.mark.slow
def test_charts_are_drawn_and_names_stay_text(chromium, hostile, hostile_names, parse, tmp_path):
    probe = Path(__file__).with_name("probe.js").read_text(encoding="utf-8")
    before, _, after = hostile.page.html.replace("<body>", f"<body>{WATCH}", 1).rpartition("</body>")
    file = tmp_path / "report.html"
    file.write_text(f"{before}<script>{probe}</script></body>{after}", encoding="utf-8")
    options = [
        *("--headless", "--no-sandbox", "--disable-background-networking", "--window-size=1200,2400"),
        *(f"--user-data-dir={tmp_path / 'profile'}", "--virtual-time-budget=20000", "--dump-dom"),
    ]
    dump = subprocess.run(
        [chromium, *options, file.as_uri()], capture_output=True, encoding="utf-8", timeout=120, check=True
    )
    seen = json.loads(parse(dump.stdout).text("seen"))

    assert (seen["troubles"], seen["requests"], seen["injected"]) == ([], [], 0)
    # The distance has its curve, two judged errors and the tolerance. A flow has its rate and its optimum.
    assert seen["drawn"]["distance-chart"] == 4
    assert seen["drawn"]["flows-chart"] == 2 * len(hostile_names)
    assert seen["drawn"]["links-chart"] > 2 * 4
    for name in hostile_names:
        assert {name, f"{name}, optimal", f"hub->{name}"} <= set(seen["hovers"])
    assert seen["linesOfOneFlow"] == 2
    assert len(set(seen["colours"])) == 1
