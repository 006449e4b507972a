"""Pydantic building blocks shared by the scenario's schema and the algorithms' parameters."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, model_validator

from topologies.errors import InputError, suggest
from topologies.units import exact_rate, exact_time, parse_rate, parse_time


class UnknownKeyError(InputError):
    def __init__(self, key: str, known: list[str]) -> None:
        super().__init__(f"unknown key '{key}'", suggest(key, known))
        self.key = key


class Section(BaseModel):
    """A mapping in a scenario. Unknown keys are errors, and name the key that was probably meant."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if key not in known:
                    raise UnknownKeyError(str(key), known)
        return data


def _above_zero(parse: Callable[[object], float]) -> Callable[[object], float]:
    def parse_positive(text: object) -> float:
        if (value := parse(text)) > 0:
            return value
        raise InputError(f"{text} is not allowed here", "use more than zero")

    return parse_positive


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


Rate = Annotated[float, BeforeValidator(parse_rate), PlainSerializer(exact_rate)]
Time = Annotated[float, BeforeValidator(parse_time), PlainSerializer(exact_time)]
PositiveRate = Annotated[float, BeforeValidator(_above_zero(parse_rate)), PlainSerializer(exact_rate)]
PositiveTime = Annotated[float, BeforeValidator(_above_zero(parse_time)), PlainSerializer(exact_time)]
Unit = Annotated[PositiveRate, BeforeValidator(_one_of)]
Positive = Annotated[float, Field(gt=0)]
Ratio = Annotated[float, BeforeValidator(_fraction)]
Fraction = Annotated[float, Field(ge=0, le=1), BeforeValidator(_fraction)]
Name = Annotated[str, Field(min_length=1)]
