import base64
import csv
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import emu
from tests.support.scenarios import pair


def texts(svg):
    return set(ElementTree.fromstring(svg).itertext())


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_csv_has_a_row_for_each_known_value(eventful, tmp_path):
    eventful.run.to_csv(tmp_path / "a.csv", ["rate", "optimal_rate"])
    rows = [row for row in rows_of(tmp_path / "a.csv") if row["name"] == "late"]
    rates, optimal = ([row for row in rows if row["series"] == name] for name in ("rate", "optimal_rate"))
    assert [float(row["value"]) for row in rates] == pytest.approx(eventful.run.rate("late"))
    assert [float(row["time"]) for row in rates] == pytest.approx(eventful.run.times)
    assert (float(optimal[0]["time"]), float(optimal[0]["value"])) == pytest.approx((4.02, 1e7 / 3))
    assert {row["unit"] for row in rows} == {"b/s"}


def test_a_stored_run_gives_the_series_that_the_fresh_one_did(eventful):
    stored = emu.load(eventful.run.folder)
    for name in eventful.run.series_names:
        np.testing.assert_allclose(stored.series(name).values, eventful.run.series(name).values, rtol=1e-9)


def test_an_unknown_name_gets_a_suggestion_and_spoils_no_file(eventful, tmp_path):
    (tmp_path / "a.csv").write_text("mine")
    with pytest.raises(emu.InputError, match="'rate'"):
        eventful.run.to_csv(tmp_path / "a.csv", ["load", "rates"])
    assert (tmp_path / "a.csv").read_text() == "mine"


def test_names_stay_text_in_spreadsheets_figures_and_notebooks(hostile, hostile_names, parse, tmp_path):
    hostile.run.to_csv(tmp_path / "a.csv", "rate")
    assert {row["name"] for row in rows_of(tmp_path / "a.csv")} == {*hostile_names, "'=1+1"} - {"=1+1"}
    assert set(hostile_names) <= texts(hostile.run.svg("rate", hostile_names))

    shown = parse(hostile.run._repr_html_())
    assert hostile.run.verdict in shown.html
    assert "script" not in dict(shown.tags)
    figures = [base64.b64decode(attrs["src"].partition(",")[2]) for tag, attrs in shown.tags if tag == "img"]
    assert len(figures) == 2
    assert set(hostile_names) <= texts(figures[1])


def test_what_an_agent_notes_is_a_series_in_its_declared_unit(run):
    result = run(pair(duration="8 s"))
    bits, sent = result.series("bit"), result.series("path_rate")
    assert (bits.unit, sent.unit) == ("fraction", "b/s")
    late = bits.values[bits.times > 5]
    assert late[:, bits.names.index("a->b")].mean() == pytest.approx(0.5, abs=0.1)
    assert not late[:, bits.names.index("b->a")].any()
    assert sent.values[-1] == pytest.approx([1e7], rel=0.05)


def test_the_command_exports_a_folder_of_the_first_format_and_overwrites_nothing(cli, tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "record" / "format-1", tmp_path / "old")
    files = [tmp_path / name for name in cli("export", "old", "--out", "new", "--json").json["files"]]
    assert {"series.csv", "map.svg", "gap.svg", "rate.svg", "load.svg"} <= {file.name for file in files}
    assert {"gap", "rate", "load"} <= {row["series"] for row in rows_of(files[0])}
    assert "time (s)" in texts((tmp_path / "new" / "gap.svg").read_bytes())
    again = cli("export", "old", "--out", "new")
    assert (again.status, "not an empty folder" in again.err) == (2, True)


def test_a_link_given_by_its_ends_gets_its_id_as_a_suggestion(eventful):
    with pytest.raises(emu.InputError, match="did you mean 'a->b'"):
        eventful.run.load(["a", "b"])


def test_samples_that_were_cut_off_after_the_verdict_are_not_exported_as_whole(eventful, tmp_path):
    samples = shutil.copytree(eventful.run.folder, tmp_path / "torn") / "samples.msgpack"
    samples.write_bytes(samples.read_bytes()[: samples.stat().st_size // 2])
    with pytest.raises(emu.InputError, match="does not match"):
        emu.load(tmp_path / "torn").series("rate")
