import json
from html.parser import HTMLParser

import pytest

import emu
from emu.record.reader import read_record
from emu.report.pages.html import render, shared_files
from tests.support.charts import series_of

_VOID = {"meta", "link", "br", "input", "img"}


class Page(HTMLParser):
    """A report as its tags, and the text within each element that has an id."""

    def __init__(self, html):
        super().__init__()
        self.html = html
        self.tags = []
        self._open = []
        self._texts = {}
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag not in _VOID:
            self._open.append(dict(attrs).get("id", tag))

    def handle_endtag(self, tag):
        self._open.pop()

    def handle_data(self, data):
        for key in set(self._open):
            self._texts.setdefault(key, []).append(data)

    def text(self, key):
        """`key` is an id, or the tag of elements that have none."""
        return " ".join(" ".join(self._texts.get(key, [])).split())

    @property
    def data(self):
        return json.loads("".join(self._texts["data"]))

    def chart(self, key):
        run = self.data["run"]
        return next(chart for chart in run["charts"] + run["notes"] if chart["key"] == key)

    def series(self, key):
        return series_of(self.chart(key))


class Reported:
    def __init__(self, scenario, folder, **options):
        self.run = emu.run(scenario, runtime="virtual", out=folder / "run", **options)
        self.record, self.gaps = read_record(self.run.folder), self.run.series("gap").values[:, 0]
        self.page = Page(self.run.report.read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def parse():
    return Page


@pytest.fixture(scope="session")
def eventful(tmp_path_factory):
    """Its epochs: plain, a late flow, half the capacity, a cut, a ramp, too short, infeasible, a storm."""
    scenario = {
        "topology": {
            "capacity": "10 Mb/s",
            "delay": "2 ms",
            "links": [{"between": ["a", "b"]}, {"between": ["b", "c"]}],
        },
        "flows": [
            {"name": "near", "from": "a", "to": "b", "min": "2 Mb/s"},
            {"name": "far", "from": "a", "to": "c"},
            {"name": "late", "from": "a", "to": "b", "start": "4 s"},
        ],
        "algorithm": "shortest-path",
        "duration": "24 s",
        "tick": "10 ms",
        "sample_every": "40 ms",
        "events": [
            {"at": "8 s", "capacity": {"link": ["a", "b"], "rate": "5 Mb/s"}},
            {"at": "12 s", "link_down": ["b", "c"]},
            {"at": "16 s", "cross_traffic": {"link": ["a", "b"], "rate": "4 Mb/s"}, "over": "1 s"},
            {"at": "17.01 s", "link_up": ["b", "c"]},
            {
                "at": "22 s",
                "random_faults": {"kinds": ["link"], "every": "1 s", "lasting": "0.2 s", "until": "24 s"},
            },
        ],
    }
    return Reported(scenario, tmp_path_factory.mktemp("eventful"))


@pytest.fixture(scope="session")
def hostile_names():
    return [
        "</script><img src=x onerror=alert(1)>",
        "<b>x</b>",
        "%{y}",
        '<a href="nowhere.html">y</a>',
        "&lt; <!-- <script> {{ 7 * 7 }} $x$",
        "<extra>z</extra><br>",
        "[red]x[/]",
        "=1+1",
    ]


@pytest.fixture(scope="session")
def hostile(tmp_path_factory, hostile_names):
    """Each name is a node's and a flow's, and so part of links' ids. Half way, all flows are cut off."""
    scenario = {
        "topology": {
            "capacity": "10 Mb/s",
            "delay": "2 ms",
            "links": [{"between": ["hub", name]} for name in hostile_names],
        },
        "flows": [
            {"name": name, "from": "hub", "to": name, "max": f"{number} Mb/s"}
            for number, name in enumerate(hostile_names, 1)
        ],
        "algorithm": "shortest-path",
        "duration": "2 s",
        "events": [{"at": "1 s", "partition": hostile_names}],
    }
    return Reported(scenario, tmp_path_factory.mktemp("hostile"))


@pytest.fixture(scope="session")
def detour(tmp_path_factory):
    """Every link of a ring is full, before and after Chicago's link to Houston fails at 10 s."""
    cities = ["Chicago", "Houston", "São Paulo", "Denver"]
    links = [{"between": [cities[i - 1], cities[i]]} for i in range(len(cities))]
    scenario = {
        "topology": {"capacity": "10 Mb/s", "delay": "2 ms", "links": links},
        "flows": [{"from": one, "to": other} for one in cities for other in cities if one != other],
        "algorithm": "sliding-mode",
        "duration": "20 s",
        "events": [{"at": "10 s", "link_down": ["Chicago", "Houston"]}],
    }
    return Reported(scenario, tmp_path_factory.mktemp("detour"))


@pytest.fixture(scope="session")
def reported(tmp_path_factory):
    return lambda scenario, **options: Reported(scenario, tmp_path_factory.mktemp("reported"), **options)


@pytest.fixture
def in_study(detour, tmp_path):
    """The path of a report that shares its scripts, in a folder with an awkward name."""
    page, assets = tmp_path / "a study #1" / "runs" / "1" / "report.html", tmp_path / "a study #1" / "assets"
    for folder in (page.parent, assets):
        folder.mkdir(parents=True)
    for name, content in shared_files().items():
        (assets / name).write_bytes(content)
    page.write_text(render(detour.record, detour.run.result, detour.gaps, shared="../../assets"), encoding="utf-8")
    return page
