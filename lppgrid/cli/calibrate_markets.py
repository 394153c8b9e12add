"""`lppgrid calibrate` for the market models."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lppgrid.cli.calibrating import Out, as_typed, deliver
from lppgrid.cli.options import Overwrite
from lppgrid.errors import InputError

if TYPE_CHECKING:
    from lppgrid.calibrate.markets import Fit, Source


def _reading(what: str) -> Any:
    text = f"A setting for reading {what}, such as units=percent or sheet=Data. Repeatable."
    return typer.Option(metavar="KEY=VALUE", help=text)


Yields = Annotated[Path, typer.Argument(help="Yields by date and maturity, such as H.15.")]
Start = Annotated[str | None, typer.Option(help="First year, month or day, such as 1990-01.")]
End = Annotated[str | None, typer.Option(help="Last year, month or day.")]
Read = Annotated[list[str] | None, _reading("the file")]
ZeroCoupon = Annotated[
    bool, typer.Option("--zero-coupon", help="Yields are continuous zero-coupon, and not par.")
]
Latest = Annotated[
    bool, typer.Option("--latest", help="Start scenarios at the last date, not the long-run mean.")
]


def vasicek(
    file: Yields,
    start: Start = None,
    end: End = None,
    zero_coupon: ZeroCoupon = False,
    latest: Latest = False,
    read: Read = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit three-factor Vasicek rates to yield curves, by Kalman filter."""
    from lppgrid.calibrate.markets import fit_vasicek

    request = _Request("vasicek", start, end, out, overwrite)
    source, options = request.source(file, read), {"zero_coupon": zero_coupon, "latest": latest}
    request.run(lambda: fit_vasicek(source, **options), [file], **options, read=read)


def equity(
    file: Annotated[Path, typer.Argument(help="Daily returns, such as French's daily factors.")],
    start: Start = None,
    end: End = None,
    read: Read = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit equity's two variances and jumps to daily returns, by simulated moments."""
    from lppgrid.calibrate.markets import fit_equity

    request = _Request("equity", start, end, out, overwrite)
    request.run(lambda: fit_equity(request.source(file, read)), [file], read=read)


def har(
    file: Annotated[Path, typer.Argument(help="Daily log returns and realised variances.")],
    return_column: Annotated[str, typer.Option(help="Column of log returns.")] = "return",
    variance_column: Annotated[
        str, typer.Option(help="Column of realised variances, in the returns' unit squared.")
    ] = "rv",
    start: Start = None,
    end: End = None,
    read: Read = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit the volatility forecast to realised variances, by least squares."""
    from lppgrid.calibrate.markets import fit_har

    request = _Request("har", start, end, out, overwrite)
    columns = {"return_column": return_column, "variance_column": variance_column}
    request.run(
        lambda: fit_har(request.source(file, read), **columns), [file], **columns, read=read
    )


def var(
    returns: Annotated[Path, typer.Argument(help="Monthly or daily equity returns.")],
    yields: Yields,
    real_estate: Annotated[
        Path | None, typer.Argument(help="Simple total returns of real estate, if there are any.")
    ] = None,
    long_maturity: Annotated[float, typer.Option(help="Years to maturity of the long yield.")] = 10,
    real_estate_column: Annotated[str, typer.Option(help="Column of those returns.")] = "return",
    appraised: Annotated[
        bool, typer.Option("--appraised", help="Unsmooth real estate, as it comes from appraisals.")
    ] = False,
    assume_real_estate: Annotated[
        tuple[str, str, str] | None,
        typer.Option(
            metavar="MEAN VOLATILITY CORRELATION",
            help="With no history: real estate's yearly log return and its link with equity.",
        ),
    ] = None,
    start: Start = None,
    end: End = None,
    zero_coupon: ZeroCoupon = False,
    latest: Latest = False,
    read_returns: Annotated[list[str] | None, _reading("the equity returns")] = None,
    read_yields: Annotated[list[str] | None, _reading("the yields")] = None,
    read_real_estate: Annotated[list[str] | None, _reading("real estate")] = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit the VAR(1) market to yearly returns and yields, by least squares."""
    from lppgrid.calibrate.markets import RealEstate, fit_var

    if real_estate and assume_real_estate:
        raise InputError("give a real estate file or --assume-real-estate, not both.")
    if not real_estate and (appraised or read_real_estate):
        raise InputError("--appraised and --read-real-estate need a real estate file, given third.")
    request = _Request("var", start, end, out, overwrite)
    third: Any = assume_real_estate and _assumptions(assume_real_estate)
    if real_estate:
        source = request.source(real_estate, read_real_estate, "--read-real-estate")
        third = RealEstate(source, real_estate_column, appraised)
    equities = request.source(returns, read_returns, "--read-returns")
    curves = request.source(yields, read_yields, "--read-yields")
    options: dict[str, Any] = dict(
        long_maturity=long_maturity, zero_coupon=zero_coupon, latest=latest
    )
    request.run(
        lambda: fit_var(equities, curves, third, **options),
        [returns, yields, *filter(None, [real_estate])],
        **options,
        real_estate_column=real_estate and real_estate_column,
        appraised=appraised,
        assume_real_estate=assume_real_estate,
        read_returns=read_returns,
        read_yields=read_yields,
        read_real_estate=read_real_estate,
    )


COMMANDS = {"vasicek": vasicek, "equity": equity, "har": har, "var": var}


def _assumptions(words: tuple[str, str, str]) -> tuple[float, ...]:
    from lppgrid.schema.settings import checked, rate

    parsers = rate(-0.25, 0.5), rate(0, 0.99), rate(-1, 1)
    return tuple(
        checked("--assume-real-estate", *pair) for pair in zip(parsers, words, strict=True)
    )


@dataclass(frozen=True)
class _Request:
    model: str
    start: str | None
    end: str | None
    out: Path | None
    overwrite: bool

    def source(self, file: Path, pairs: list[str] | None, flag: str = "--read") -> "Source":
        from lppgrid.calibrate.markets import Source
        from lppgrid.readers.yaml_text import parse_yaml

        settings: dict[str, Any] = {"start": self.start, "end": self.end}
        for pair in pairs or ():
            key, _, value = map(str.strip, pair.partition("="))
            if not key or not value:
                raise InputError(f"takes KEY=VALUE, such as units=percent, not {pair!r}.", flag)
            settings[key] = parse_yaml(value, flag).data if value.startswith("{") else value
        return Source(file, settings, flag)

    def run(self, fit: Callable[[], "Fit"], files: list[Path], **options: Any) -> None:
        from lppgrid.calibrate.output import check_free

        check_free(self.out, self.overwrite)
        settings, notes = fit()
        typed = as_typed(self.model, files, start=self.start, end=self.end, **options)
        deliver("market", settings, [*notes, typed], self.out, self.overwrite)
