"""The entries under `measures`: one settings class for each `kind`."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from lppgrid.errors import InputError, suggest
from lppgrid.schema.settings import Age, Settings, number, optional, rate, real, validate, whole

_COMPARATORS = ("initial", "expected")


def _comparator(value: Any) -> str | float:
    if value in _COMPARATORS:
        return str(value)
    if isinstance(value, str) and not any(character.isdigit() for character in value):
        raise ValueError(f"{value!r} is not a comparator. {suggest(value, _COMPARATORS)}")
    if "%" in str(value) or not 0 <= number(value) < 1e15:
        raise ValueError(f"must be initial, expected or an amount a year, not {value}.")
    return number(value)


_Level = Annotated[float, rate(0.01, 0.99999)]
_RiskAversion = Annotated[float, real(0, 20)]
_REAL = "Measure in the money of time 0."
_RELATIVE = "Give it as a share of the first pension."


class _Measure(Settings):
    # The settings that change only the estimate across scenarios, and no scenario's statistic.
    across_scenarios: ClassVar[tuple[str, ...]] = ()

    @property
    def tail_level(self) -> float | None:
        """The level of the quantile that is estimated, if any, to warn of too few scenarios."""
        return None

    def check(self, years: int, key: str) -> None:
        """Refuse a measure, found under `key`, that a run of `years` cannot give."""
        for name in ("horizon", "time"):
            if (own := getattr(self, name, None) or 0) > years:
                raise InputError(
                    f"{own} years is beyond the run's {years}. Shorten it, or raise `years`.",
                    f"{key}.{name}" if key else name,
                )


class BenefitAtRisk(_Measure):
    """The `level` quantile of comparator minus statistic (Bégin and Sanders 2023, equation 1)."""

    kind: Literal["benefit-at-risk"] = Field("benefit-at-risk", description="The default kind.")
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
    level: _Level = Field(0.975, description="Probability level.")
    real: bool = Field(False, description=_REAL)
    relative: bool = Field(False, description=_RELATIVE)

    across_scenarios: ClassVar[tuple[str, ...]] = ("comparator", "level", "relative")

    @property
    def tail_level(self) -> float:
        return self.level


class Cut(_Measure):
    """The chance that the pension falls from one year to the next."""

    kind: Literal["cut"] = Field("cut", description="The chance of a cut.")
    size: Annotated[float, rate(0, 0.99)] = Field(
        0.0, description="A fall counts if it is more than this share of last year's pension."
    )
    horizon: Annotated[int | None, optional(whole(1, 150))] = Field(
        None,
        description="Years after time 0, or after entry if that is later. "
        "The rest of the run if left out.",
    )
    real: bool = Field(False, description=_REAL)


class Pension(_Measure):
    """The pension that is reached, with confidence `level`, at an age or a time."""

    kind: Literal["pension"] = Field("pension", description="The pension at an age or a time.")
    age: Age | None = Field(None, description="The age at which it is measured.")
    time: Annotated[int | None, optional(whole(0, 150))] = Field(
        None, description="In place of `age`, years after time 0, or after entry if that is later."
    )
    level: _Level = Field(0.5, description="Confidence that the pension is at least this high.")
    real: bool = Field(False, description=_REAL)
    relative: bool = Field(False, description=_RELATIVE)

    across_scenarios: ClassVar[tuple[str, ...]] = ("level",)

    @model_validator(mode="after")
    def _age_or_time(self) -> Self:
        if self.age is None and self.time is None:
            raise InputError("is missing. Give an `age`, or a `time` in years.", "age")
        if self.age is not None and self.time is not None:
            raise InputError("cannot be given with `age`. Keep one of them.", "time")
        return self

    @property
    def tail_level(self) -> float:
        return max(self.level, 1 - self.level)


class StableYears(_Measure):
    """How long the pension stays near the first pension (Bernhardt and Donnelly 2021)."""

    kind: Literal["stable-years"] = Field(
        "stable-years", description="The years for which the pension stays stable."
    )
    tolerance: Annotated[float, rate(0, 0.99)] = Field(
        description="How far the pension may fall, as a share of the first pension."
    )
    level: _Level = Field(0.9, description="Confidence that it stays stable for this long.")
    two_sided: bool = Field(False, description="Whether as large a rise also ends stability.")
    real: bool = Field(False, description=_REAL)

    across_scenarios: ClassVar[tuple[str, ...]] = ("level",)

    @property
    def tail_level(self) -> float:
        return max(self.level, 1 - self.level)


class CertaintyEquivalent(_Measure):
    """The level, certain pension that a member would value as highly as the uncertain one."""

    kind: Literal["certainty-equivalent"] = Field(
        "certainty-equivalent", description="The certain pension of equal expected utility."
    )
    risk_aversion: _RiskAversion = Field(
        description="Constant relative risk aversion. 0 ignores risk, and 1 is log utility."
    )
    discount: Annotated[float, rate(-0.1, 0.3)] = Field(
        0.0, description="Effective yearly rate at which later utility is discounted."
    )
    last_age: Age = Field(105, description="Pensions paid after this age are left out.")
    real: bool = Field(False, description=_REAL)

    @property
    def exponent(self) -> float:
        """The power of the pension in its utility, or 0 for the logarithm."""
        # A swept range can miss 1 by rounding, where a power would lose every digit.
        return round(1 - self.risk_aversion, 6)


Measure = BenefitAtRisk | Cut | Pension | StableYears | CertaintyEquivalent
KINDS: dict[str, type[Measure]] = {
    "benefit-at-risk": BenefitAtRisk,
    "cut": Cut,
    "pension": Pension,
    "stable-years": StableYears,
    "certainty-equivalent": CertaintyEquivalent,
}

# Every scheme that pays a benefit has these two, unless the study sets them to null.
STANDARD: dict[str, dict[str, Any]] = {
    "mbar": {"statistic": "min", "comparator": "initial", "horizon": 5, "level": 0.975},
    "abar": {"statistic": "mean", "comparator": "expected", "horizon": 20, "level": 0.9},
}
TITLES = {"mbar": "Minimum benefit at risk", "abar": "Average benefit at risk"}

# A quantile with fewer scenarios than this beyond it comes with a warning.
ENOUGH_IN_TAIL = 10


def measure_class(name: str, written: Mapping[str, Any]) -> type[Measure]:
    """The settings class for the entry `name` under `measures`."""
    kind, key = written.get("kind", "benefit-at-risk"), f"measures.{name}.kind"
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"{kind!r} is unknown. {suggest(kind, KINDS)}", key)
    if name in STANDARD and kind != "benefit-at-risk":
        raise InputError(f"{name} is always a benefit at risk. Give this one another name.", key)
    return KINDS[kind]


def read_measure(name: str, written: Mapping[str, Any]) -> Measure:
    """The entry `name` under `measures`, as a study or a store has it."""
    model = measure_class(name, written)
    return validate(model, {**STANDARD.get(name, {}), **written}, f"measures.{name}")
