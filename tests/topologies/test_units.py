import pytest
from hypothesis import given
from hypothesis import strategies as st

from topologies.errors import InputError
from topologies.units import exact_rate, exact_time, parse_rate, parse_time, show_rate, show_time


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("10 Gb/s", 10e9),
        ("10Gbps", 10e9),
        ("155 Mbit/s", 155e6),
        ("500Mbit", 500e6),
        ("2254 Mibit", 2254 * 2**20),
        (" 1.5e3 kbps ", 1.5e6),
        (".5 tb/sec", 5e11),
        ("10\N{NO-BREAK SPACE}Gb / s", 10e9),
        ("0 b/s", 0),
    ],
)
def test_rates_are_read_in_bits_per_second(text, rate):
    assert parse_rate(text) == rate


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("2ms", 0.002), ("1.5 min", 90), ("7041 us", 0.007041), ("3 µs", 3e-6), ("2 Hours", 7200), ("0 s", 0)],
)
def test_times_are_read_in_seconds(text, seconds):
    assert parse_time(text) == seconds


@given(st.floats(0, 1e20))
def test_exact_text_reads_back_as_the_same_number(value):
    assert parse_rate(exact_rate(value)) == value
    assert parse_time(exact_time(value)) == value


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (exact_rate, 9953.28e6, "9.95328 Gb/s"),
        (exact_time, 0.0015, "1.5 ms"),
        (show_rate, 9953.28e6, "9.95 Gb/s"),
        (show_rate, 999.9e6, "1 Gb/s"),
        (show_rate, 0, "0 b/s"),
        (show_time, 0.00012345, "123 us"),
        (show_time, 1234.56, "1234.6 s"),
    ],
)
def test_values_are_written_in_the_unit_that_suits_them(write, value, text):
    assert write(value) == text


@pytest.mark.parametrize(
    ("parse", "text", "cause", "fix"),
    [
        (parse_rate, 100, "no unit", "100 Mb/s"),
        (parse_time, 2.5, "no unit", "2.5 s"),
        (parse_rate, "10 GB/s", "bytes", "10 Gb/s if you meant bits, or 80 Gb/s"),
        (parse_rate, "1 Mbyte/s", "bytes", "8 Mb/s"),
        (parse_rate, "2,5 Gb/s", "comma", "decimal point"),
        (parse_rate, "-1 Gb/s", "negative", "zero or more"),
        (parse_rate, "1e400 b/s", "too large", "check the number"),
        (parse_rate, "10 ms", "not a unit of rate", "Gb/s"),
        (parse_rate, "1 G\N{LATIN SMALL LETTER DOTLESS I}b/s", "not a unit of rate", "Gb/s"),
        (parse_time, "5 m", "not a unit of time", "min"),
        (parse_time, "inf s", "not a time", "10 s"),
        (parse_rate, None, "not a rate", "10 Mb/s"),
    ],
)
def test_a_refusal_gives_the_cause_and_the_fix(parse, text, cause, fix):
    with pytest.raises(InputError) as refusal:
        parse(text)
    assert cause in refusal.value.cause
    assert fix in refusal.value.fix
