"""Pydantic building blocks shared by the scenario's schema and the algorithms' parameters."""

import re
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, WithJsonSchema, model_validator

from topologies.errors import InputError, suggest
from topologies.units import exact_rate, exact_time, parse_rate, parse_time

# 1,500 is not among them: it could be either number.
_DECIMAL_COMMA = re.compile(r"[-+]?(?:0,\d+|\d+,(?:\d\d?|\d{4,}))(?![\d,.])")

NAME_SCHEMA: dict[str, Any] = {"type": ["string", "number", "boolean", "null"]}
"""An editor takes the names `7`, `true` and `null` for other types."""


class UnknownKeyError(InputError):
    def __init__(self, key: str, known: list[str]) -> None:
        # Inside braces a comma ends the value, so `{delay: 2,5 ms}` has the key `5 ms`.
        fix = "if it is the rest of a number, write a decimal point, not a comma" if key[:1].isdecimal() else ""
        super().__init__(f"unknown key '{key}'", fix or suggest(key, known))
        self.key = key


class Section(BaseModel):
    """A mapping in a scenario. Unknown keys are errors, and name the key that was probably meant."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = _keys(cls)
            for key, value in data.items():
                if key not in known:
                    raise UnknownKeyError(str(key), list(known))
                if known[key] and isinstance(value, str) and "," in value:
                    data = data | {key: with_point(value)}
        return data


@cache
def _keys(section: type[Section]) -> dict[str, bool]:
    """Each key, and whether its value is a number or a quantity."""
    return {field.alias or name: _is_numeric(field.annotation) for name, field in section.model_fields.items()}


def _is_numeric(annotation: Any) -> bool:
    return annotation is float or any(map(_is_numeric, get_args(annotation)))


def quantity_schema(*examples: str) -> dict[str, Any]:
    """In JSON Schema: a number and a unit. Which units there are is left to `emu check`, which can explain."""
    return {"type": "string", "pattern": r"^\s*\+?[0-9.][0-9.,eE+-]*\s*[^0-9.,eE+\s-]", "examples": list(examples)}


def _above_zero(parse: Callable[[object], float]) -> Callable[[object], float]:
    def parse_positive(text: object) -> float:
        if (value := parse(text)) > 0:
            return value
        raise InputError(f"{text} is not allowed here", "use more than zero")

    return parse_positive


def with_point(text: str) -> str:
    """A number or a quantity, with a point in place of a comma that can only be a decimal one."""
    return text.replace(",", ".", 1) if _DECIMAL_COMMA.match(text) else text


def _fraction(value: object) -> object:
    if isinstance(value, str) and value.strip().endswith("%"):
        try:
            return float(value.strip()[:-1]) / 100
        except ValueError:
            raise InputError(f"'{value}' is not a percentage", "write it as 5% or 0.05") from None
    return value


def _one_of(unit: object) -> object:
    """`Mb/s` stands for 1 Mb/s."""
    return f"1 {unit}" if isinstance(unit, str) and unit[:1].isalpha() else unit


class _OrPercentage:
    """In JSON Schema: the number with its bounds, or text such as 5%."""

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, Any]:
        return {**handler(schema), "type": ["number", "string"], "pattern": r"^[-+]?[0-9.][0-9.,eE+-]*\s*%?$"}


_RATE = WithJsonSchema(quantity_schema("10 Gb/s", "155 Mb/s"))
_TIME = WithJsonSchema(quantity_schema("2 ms", "30 s"))

Rate = Annotated[float, BeforeValidator(parse_rate), PlainSerializer(exact_rate), _RATE]
Time = Annotated[float, BeforeValidator(parse_time), PlainSerializer(exact_time), _TIME]
PositiveRate = Annotated[float, BeforeValidator(_above_zero(parse_rate)), PlainSerializer(exact_rate), _RATE]
PositiveTime = Annotated[float, BeforeValidator(_above_zero(parse_time)), PlainSerializer(exact_time), _TIME]
Unit = Annotated[PositiveRate, BeforeValidator(_one_of), WithJsonSchema({"type": "string", "examples": ["Mb/s"]})]
Positive = Annotated[float, Field(gt=0)]
Ratio = Annotated[float, BeforeValidator(_fraction), _OrPercentage]
Fraction = Annotated[float, Field(ge=0, le=1), BeforeValidator(_fraction), _OrPercentage]
Name = Annotated[str, Field(min_length=1), WithJsonSchema(NAME_SCHEMA)]
