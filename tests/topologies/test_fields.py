import pytest
from pydantic import Field, ValidationError

from topologies.errors import InputError, suggest
from topologies.fields import Fraction, PositiveRate, Section, Time


class Cable(Section):
    source: str = Field("a", alias="from")
    capacity: PositiveRate = 1e9
    delay: Time = 0.0
    loss: Fraction = 0.0


def test_a_section_reads_units_and_writes_them_back():
    cable = Cable.model_validate({"from": 7, "capacity": "2500Mbps", "delay": "0.002 s", "loss": "5%"})
    assert (cable.source, cable.capacity, cable.delay, cable.loss) == ("7", 2.5e9, 0.002, 0.05)
    written = cable.model_dump(by_alias=True)
    assert written == {"from": "7", "capacity": "2.5 Gb/s", "delay": "2 ms", "loss": 0.05}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"capacty": "1 Gb/s"}, "did you mean 'capacity'"),
        ({"form": "a"}, "did you mean 'from'"),
        ({"capacity": "0 Gb/s"}, "more than zero"),
        ({"delay": 2}, "no unit"),
        ({"loss": "some%"}, "not a percentage"),
        ({"loss": "101%"}, "less than or equal to 1"),
    ],
)
def test_a_section_refuses_mistakes(data, message):
    with pytest.raises(ValidationError, match=message):
        Cable.model_validate(data)


def test_an_error_reads_as_place_cause_and_fix():
    assert str(InputError("bad", "mend it", file="a.gml", line=3)) == "a.gml:3: bad\n  fix: mend it"
    assert str(InputError("bad", file="a.gml")) == "a.gml: bad"
    assert str(InputError("bad")) == "bad"


def test_suggestions_ignore_case_and_fall_back_on_a_short_list():
    assert suggest("DENVR", ["Seattle", "Denver"]) == "did you mean 'Denver'?"
    listed = suggest("zzz", [f"n{i}" for i in range(100)])
    assert listed.startswith("choose from")
    assert listed.endswith("…")
    assert len(listed) < 100
