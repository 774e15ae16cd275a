"""What all declarations of settings share."""

from typing import Any

from pydantic import BaseModel, BeforeValidator, ConfigDict


def _plain_word(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _not_a_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


WORD = BeforeValidator(_plain_word)
NUMBER = BeforeValidator(_not_a_truth_value)


class Declared(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
