"""Compiled code against the same functions run as Python, and what it says when it cannot go on."""

import copy
import enum
import math
import traceback
from collections.abc import Sequence

import numpy as np
import pytest

from agents.interface import Floats, Integers, Mask
from emu.kernels.program import CompileError, compiled
from emu.kernels.structs import Struct, Table, in_python

SCALE = 3.0


class Part(Struct):
    weight: float
    used: bool = True

    def worth(self, price, bonus=1.0):
        return self.weight * price + bonus if self.used else 0.0


class Whole(Struct):
    parts: Sequence[Part]
    spare: Part
    table: Table
    counts: Integers
    flags: Mask
    calls: int

    @in_python
    def ask(self, number, part) -> float:
        self.calls += 1
        return part.weight / number

    @compiled
    def mix(self, values: Floats, turns: int) -> float:
        total = 0.0
        for number, (part, value) in enumerate(zip(self.parts, values)):  # noqa: B905
            total += part.worth(value) + part.worth(value, bonus=SCALE) + self.ask(turns, part)
            self.table[number, -1] = max(value, 0, total) - min(value, 0.5)
            self.counts[number] += turns
        self.table[0][:2] = values[-2:]
        self.table[1, 1:-1] = math.sqrt(SCALE)
        self.flags[1:] = True
        return total + values[1:99].sum() + values.min() * self.counts.max() + self.flags.any() + self.table.shape[1]

    @compiled
    def reach(self, index: int) -> float:
        if index == 99:
            raise ValueError("not that one")
        if index == 98:
            return self.spare.weight
        if index == 97:
            self.table[0] = self.table[1, 1:]
        return self.parts[index].weight


def whole():
    parts = [Part(weight=2.0), Part(weight=5.0, used=False), Part(weight=-1.0)]
    return Whole(parts=parts, table=np.zeros((3, 4)), counts=[1, 2, 3], flags=np.zeros(2, bool))


def test_compiled_code_does_what_the_python_does():
    for values in np.random.default_rng(1).normal(size=(20, 3)):
        fast, slow = whole(), whole()
        assert fast.mix(values, 4) == Whole.mix.python_function(slow, values, 4)
        for name in ("table", "counts", "flags", "calls"):
            assert np.array_equal(getattr(fast, name), getattr(slow, name))


def failing_line(call, error, text):
    with pytest.raises(error, match=text) as raised:
        call()
    return traceback.extract_tb(raised.tb)[-1].line


def test_an_error_names_its_line():
    struct = whole()
    assert struct.reach(-1) == -1.0
    for index in (3, -4):
        assert failing_line(lambda: struct.reach(index), IndexError, "range") == "return self.parts[index].weight"  # noqa: B023
    assert failing_line(lambda: struct.reach(99), ValueError, "not that") == 'raise ValueError("not that one")'
    assert failing_line(lambda: struct.reach(98), AttributeError, "not been set") == "return self.spare.weight"
    assert failing_line(lambda: struct.reach(97), ValueError, "size") == "self.table[0] = self.table[1, 1:]"
    assert failing_line(lambda: struct.mix([1, 2, 3], 0), ZeroDivisionError, "zero") == "return part.weight / number"


SHARED = np.zeros(3)


def allocates(values: Floats) -> float:
    more = np.zeros(3)
    return more[0]


def adds_arrays(values: Floats) -> float:
    more = values + values
    return more[0]


def reads_a_global_array(values: Floats) -> float:
    more = SHARED
    return more[0]


def sorts(values: Floats) -> float:
    more = values.argsort()
    return more[0]


def may_read_nothing(values: Floats) -> float:
    for value in values:
        more = value
    return more


def calls_one_that_cannot(values: Floats) -> float:
    return adds_arrays(values)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (allocates, "cannot make a new array"),
        (adds_arrays, "`add` cannot be compiled"),
        (reads_a_global_array, "`SHARED` is no constant"),
        (sorts, "has no `argsort`"),
        (calls_one_that_cannot, "`add` cannot be compiled"),
    ],
)
def test_what_cannot_be_compiled_is_refused_at_its_line(function, cause):
    assert failing_line(lambda: compiled(function)(np.ones(3)), CompileError, cause).startswith("more = ")


def test_a_field_holds_only_its_declared_type():
    class Other(Part):
        pass

    for values in ({"spare": Other()}, {"counts": [0.5]}, {"table": np.zeros(3)}, {"colour": 1}):
        with pytest.raises(TypeError):
            Whole(**values)
    with pytest.raises(TypeError, match=r"`Named\.name` must be one of"):

        class Named(Struct):
            name: str


def times_scale(value: float) -> float:
    return _inner(value)


def _inner(value):
    return SCALE * value


def test_a_changed_constant_is_compiled_anew(monkeypatch):
    assert compiled(times_scale)(2.0) == 6.0
    monkeypatch.setitem(globals(), "SCALE", 4.0)
    assert compiled(times_scale)(2.0) == 8.0


def test_code_that_prints_runs_as_python(capsys):
    @compiled
    def tell(values: Floats) -> float:
        print(f"{values[0]:.1f}")
        return values.sum()

    assert tell(np.array([1.0, 2.0])) == 3.0
    assert capsys.readouterr().out == "1.0\n"


def test_a_variable_that_may_be_unset_is_refused():
    with pytest.raises(CompileError, match="`more` may be read before it is set"):
        compiled(may_read_nothing)(np.ones(3))


class Buffer(Struct):
    values: Floats
    gain: float = 1.0

    @in_python
    def renew(self):
        self.values = np.zeros(3)
        self.others = [np.zeros(3) for _ in range(50)]

    @compiled
    def write_to_the_old(self) -> float:
        old = self.values
        self.renew()
        old[0] = 99
        return self.gain * old[1]


def test_an_array_that_is_replaced_lasts_until_the_call_returns():
    buffer = Buffer(values=np.arange(3.0))
    assert buffer.write_to_the_old() == 1
    assert not np.any([buffer.values, *buffer.others])


def test_a_subclass_can_give_a_field_another_first_value():
    class Slow(Buffer):
        gain = 0.5

    assert Slow(values=np.ones(3)).write_to_the_old() == 0.5
    assert Slow(values=np.ones(3), gain=3).write_to_the_old() == 3


def test_a_copy_has_its_own_arrays():
    original = Buffer(values=np.ones(3), gain=2)
    copied = copy.deepcopy(original)
    copied.values[1] = 5
    assert (copied.write_to_the_old(), original.write_to_the_old()) == (10, 2)


def test_what_is_written_to_an_argument_arrives_even_if_that_had_to_be_converted():
    @compiled
    def fill(values: Floats) -> None:
        values[:] = 2.0

    table, listed = np.zeros((2, 2)), [0, 0]
    fill(table[:, 0])
    fill(listed)
    assert (table.tolist(), listed) == ([[2, 0], [2, 0]], [2, 2])


Level = enum.IntEnum("Level", {"HIGH": 3})


def high() -> int:
    return Level.HIGH.value


def test_a_changed_enum_is_compiled_anew(monkeypatch):
    assert compiled(high)() == 3
    monkeypatch.setitem(globals(), "Level", enum.IntEnum("Level", {"HIGH": 4}))
    assert compiled(high)() == 4


def test_is_compares_structs():
    @compiled
    def twins(struct: Whole, index: int) -> bool:
        return struct.parts[0] is struct.parts[index]

    assert (twins(whole(), 0), twins(whole(), 1)) == (True, False)


def test_an_array_that_is_not_set_yet_is_named():
    class Late(Struct):
        rates: Floats

    with pytest.raises(AttributeError, match=r"`Late\.rates` is used before it is set"):
        Late().rates[0] = 1
    with pytest.raises(TypeError, match="`rates` is given no value"):
        Late(rates=Late().rates)
