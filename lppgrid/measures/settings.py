"""An entry under `measures`: one benefit at risk (Bégin and Sanders 2023, equation 1)."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from lppgrid.errors import suggest
from lppgrid.schema.settings import Settings, number, rate, whole

_COMPARATORS = ("initial", "expected")


def _comparator(value: Any) -> str | float:
    if value in _COMPARATORS:
        return str(value)
    if isinstance(value, str) and not any(character.isdigit() for character in value):
        raise ValueError(f"{value!r} is not a comparator. {suggest(value, _COMPARATORS)}")
    if "%" in str(value) or not 0 <= number(value) < 1e15:
        raise ValueError(f"must be initial, expected or an amount a year, not {value}.")
    return number(value)


class BenefitAtRisk(Settings):
    """The `level` quantile of comparator minus statistic."""

    statistic: Literal["min", "mean", "at"] = Field(
        "min", description="Lowest or mean benefit over the horizon, or the benefit at its end."
    )
    comparator: Annotated[Any, PlainValidator(_comparator)] = Field(
        "initial",
        description="`initial` benefit, the statistic's `expected` value, or an amount a year.",
    )
    horizon: Annotated[int, whole(1, 150)] = Field(
        5, description="Years after time 0, or after entry if that is later."
    )
    level: Annotated[float, rate(0.01, 0.99999)] = Field(0.975, description="Probability level.")
    real: bool = Field(False, description="Measure in the money of time 0.")


# Every scheme that pays a benefit has these two, unless the study sets them to null.
STANDARD: dict[str, dict[str, Any]] = {
    "mbar": {"statistic": "min", "comparator": "initial", "horizon": 5, "level": 0.975},
    "abar": {"statistic": "mean", "comparator": "expected", "horizon": 20, "level": 0.9},
}
TITLES = {"mbar": "Minimum benefit at risk", "abar": "Average benefit at risk"}

# A quantile with fewer scenarios than this beyond it comes with a warning.
ENOUGH_IN_TAIL = 10
