"""Scenarios from another generator."""

from collections.abc import Collection, Iterator
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from lppgrid.errors import InputError
from lppgrid.markets.base import Market, MarketPaths, flat_curve
from lppgrid.readers.scenario_values import ScenarioOptions, Wanted
from lppgrid.readers.scenarios import Paths, ScenarioSet, read_scenarios
from lppgrid.readers.tabular import TabularFile, file_settings
from lppgrid.runtime.context import RunContext
from lppgrid.schema.settings import Rate, optional, whole

_AssetFile = Annotated[TabularFile | None, BeforeValidator(file_settings)]
_BONDS = ("bond_column", "bond_file", "bond_maturity", "riskless")
_REAL_ESTATE = ("real_estate_column", "real_estate_file")


class ScenarioFile(ScenarioOptions, Market):
    """The first `scenarios` and `years` of a file: wide, long, DNB, Zarr or netCDF."""

    model: Literal["file"]
    bond_file: _AssetFile = Field(
        None, description="File of bonds, if `file` has only equity. A mapping can name a `sheet`."
    )
    real_estate_file: _AssetFile = Field(None, description="File of the real estate scenarios.")
    bond_maturity: Annotated[int | None, optional(whole(1, 100))] = Field(
        None, description="For a DNB workbook: term of the zero-coupon bond bought each year."
    )
    riskless: Rate | None = Field(
        None, description="Constant yearly log return of the bond, in place of any in the file."
    )

    @model_validator(mode="after")
    def _one_source_each(self) -> Self:
        for keys in (_BONDS, _REAL_ESTATE):
            if len(given := self._given(keys)) > 1:
                raise InputError(f"cannot be used with `{given[0]}`. Remove one.", given[1])
        return self

    @property
    def offers(self) -> Collection[str]:
        has = {"real_estate": _REAL_ESTATE, "curve": ("bond_maturity", "riskless")}
        return [field for field, keys in has.items() if self._given(keys)]

    @property
    def random(self) -> bool:
        return False

    def check(self, context: RunContext) -> None:
        years = {
            asset: series.years
            for each in self._sets(context)
            for asset, series in each.sample.assets.items()
        }
        if "bond" not in years and self.riskless is None:
            raise InputError(
                f"{self.file} gives no bond returns. Set `bond_column`, `bond_file`, a constant "
                "`riskless`, or for a whole DNB workbook `bond_maturity`.",
                "market.file",
            )
        if len(set(years.values())) > 1:
            lengths = ", ".join(f"{asset} {count:.4g}" for asset, count in years.items())
            raise InputError(
                f"the assets cover different numbers of years ({lengths}). Give them the same "
                "times, or check `first_step`.",
                "market.file",
            )

    def simulate(
        self, context: RunContext, scenarios: range, needs: Collection[str] = ()
    ) -> MarketPaths:
        return self._paths(context, [each.paths for each in self._sets(context)], scenarios)

    def sample(
        self, context: RunContext, needs: Collection[str] = ()
    ) -> tuple[MarketPaths, np.ndarray]:
        samples = [each.sample for each in self._sets(context)]
        count = min(len(sample.scenarios) for sample in samples)
        return self._paths(context, samples, range(count)), np.full(count, 1 / count)

    def _given(self, keys: Collection[str]) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def _paths(self, context: RunContext, files: list[Paths], scenarios: range) -> MarketPaths:
        parts = [file.cut(scenarios) for file in files]
        returns = {name: series.returns for part in parts for name, series in part.assets.items()}
        curve: Any = parts[0].curve.prices if parts[0].curve else None
        if self.riskless is not None:
            step = np.expm1(self.riskless / context.steps_per_year)
            returns["bond"] = np.full(returns["equity"].shape, step)
            curve = flat_curve(self.riskless, len(scenarios))
        return MarketPaths(
            returns["equity"], returns["bond"], returns.get("real_estate"), curve=curve
        )

    def _sets(self, context: RunContext) -> Iterator[ScenarioSet]:
        """Each file, read with only the settings that bear on it, so that a grid reads it once."""
        options = {name: getattr(self, name) for name in ScenarioOptions.model_fields}
        assets = ["equity"]
        assets += ["bond"] * (not self.bond_file and self.riskless is None)
        assets += ["real_estate"] * bool(self.real_estate_column)
        files = [("file", options, tuple(assets), self.bond_maturity)]
        for asset in ("bond", "real_estate"):
            if file := getattr(self, f"{asset}_file"):
                files.append((f"{asset}_file", options | dict(file), (asset,), None))
        for key, fields, names, maturity in files:
            wanted = Wanted(
                names, context.scenarios, context.years, context.steps_per_year, maturity
            )
            settings = ScenarioOptions.model_construct(**fields)
            try:
                yield context.inputs.read(read_scenarios, settings.file, settings, wanted)
            except InputError as error:
                raise InputError(error.message, f"market.{key}") from None
