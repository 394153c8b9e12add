"""`lppgrid calibrate` for the mortality models."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from lppgrid.cli.calibrating import Out, as_typed, deliver
from lppgrid.cli.options import Overwrite

File = Annotated[
    Path, typer.Argument(help="Death rates by age and year, such as the HMD's Mx_1x1.")
]
Column = Annotated[
    str, typer.Option(help="female, male or total, a heading such as mx or qx, or both.")
]
Ages = Annotated[str, typer.Option(help="First and last age.")]
Years = Annotated[
    str | None, typer.Option(help="First and last year, such as 1970-2021. All if left out.")
]
Deaths = Annotated[Path | None, typer.Option(help="HMD deaths, for a Poisson fit.")]
Exposures = Annotated[Path | None, typer.Option(help="HMD exposures, for a Poisson fit.")]


def plat(
    file: File,
    column: Column = "total",
    ages: Ages = "65-104",
    years: Years = None,
    long_memory: Annotated[
        bool, typer.Option("--long-memory", help="Fit the ARFIMA variant.")
    ] = False,
    deaths: Deaths = None,
    exposures: Exposures = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit the two-factor Plat mortality model to HMD death rates."""
    request = _Request(file, column, ages, years, deaths, exposures, out, overwrite)
    request.run("plat", long_memory=long_memory)


def lee_carter(
    file: File,
    column: Column = "total",
    ages: Ages = "20-100",
    years: Years = None,
    deaths: Deaths = None,
    exposures: Exposures = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit the Lee-Carter mortality model to HMD death rates."""
    _Request(file, column, ages, years, deaths, exposures, out, overwrite).run("lee-carter")


def cbd(
    file: File,
    column: Column = "total",
    ages: Ages = "60-99",
    years: Years = None,
    deaths: Deaths = None,
    exposures: Exposures = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit the Cairns-Blake-Dowd mortality model to HMD death rates."""
    _Request(file, column, ages, years, deaths, exposures, out, overwrite).run("cbd")


def gompertz_makeham(
    file: File,
    column: Column = "total",
    ages: Ages = "60-99",
    years: Years = None,
    ageing: Annotated[
        float | None, typer.Option(help="Growth factor per year of age. Fitted if left out.")
    ] = None,
    deaths: Deaths = None,
    exposures: Exposures = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit the stochastic Gompertz-Makeham mortality model to HMD death rates."""
    request = _Request(file, column, ages, years, deaths, exposures, out, overwrite)
    request.run("gompertz-makeham", ageing=ageing)


COMMANDS = {
    "plat": plat,
    "lee-carter": lee_carter,
    "cbd": cbd,
    "gompertz-makeham": gompertz_makeham,
}


@dataclass(frozen=True)
class _Request:
    file: Path
    column: str
    ages: str
    years: str | None
    deaths: Path | None
    exposures: Path | None
    out: Path | None
    overwrite: bool

    def run(self, model: str, **options: Any) -> None:
        from lppgrid.calibrate.mortality import FITS
        from lppgrid.calibrate.mortality_data import read_experience
        from lppgrid.calibrate.output import check_free

        check_free(self.out, self.overwrite)
        counts = {"deaths": self.deaths, "exposures": self.exposures}
        data = read_experience(self.file, self.column, self.ages, self.years, **counts)
        fit = FITS[model](data, **options)
        ages, years = (f"{values[0]}-{values[-1]}" for values in (data.ages, data.years))
        chosen = {"column": self.column, "ages": ages, "years": years}
        notes = [
            f"Fitted to {self.file.name}: {self.column}, ages {ages}, years {years}.",
            *fit.method,
            as_typed(model, [self.file], **chosen, **options, **counts),
        ]
        deliver("mortality", fit.settings, notes, self.out, self.overwrite)
