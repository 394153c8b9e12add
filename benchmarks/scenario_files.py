"""CPU time and peak memory to read 100,000 scenarios of 100 years, in each layout.

Run on Linux, with 1 GB free for temporary files: python benchmarks/scenario_files.py
"""

import multiprocessing
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr

from lppgrid.markets.scenario_file import ScenarioFile
from lppgrid.readers.inputs import Inputs
from lppgrid.runtime.context import RunContext

SCENARIOS, YEARS, DISTINCT = 100_000, 100, 500


def write_netcdf(path):
    returns = np.random.default_rng(0).normal(0.05, 0.15, (SCENARIOS, YEARS))
    variable = (("scenario", "time"), returns)
    xr.Dataset({"equity_return": variable, "bond_return": variable}).to_netcdf(path)


def write_long(path):
    returns = np.random.default_rng(0).normal(0.05, 0.15, (DISTINCT, YEARS))
    ends = [[f",{year},{r:.5f},0.02\n" for year, r in enumerate(row, 1)] for row in returns]
    with path.open("w") as stream:
        stream.write("scenario,year,equity_return,bond_return\n")
        for scenario in range(SCENARIOS):
            stream.write(str(scenario).join(["", *ends[scenario % DISTINCT]]))


def write_wide(path):
    returns = np.random.default_rng(0).normal(0.005, 0.04, (DISTINCT, 12 * YEARS))
    rows = "".join(",".join(f"{r:.4f}" for r in row) + "\n" for row in returns)
    with path.open("w") as stream:
        stream.writelines([rows] * (SCENARIOS // DISTINCT))


def read(path, settings):
    started = time.process_time()
    market = ScenarioFile(model="file", file=str(path), **settings)
    market.check(RunContext(0, SCENARIOS, YEARS, 1, None, Inputs()))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    print(
        f"{path.name}: {path.stat().st_size / 1e6:.0f} MB on disk, "
        f"{time.process_time() - started:.0f} s, peak {peak / 1e6:.0f} MB"
    )


def apart(function, *arguments):
    """Run in a process of its own, which has its own peak."""
    process = multiprocessing.get_context("spawn").Process(target=function, args=arguments)
    process.start()
    process.join()


if __name__ == "__main__":
    monthly = {"values": "returns", "frequency": "monthly", "riskless": 0}
    for name, write, settings in [
        ("yearly.nc", write_netcdf, {}),
        ("long-yearly.csv", write_long, {}),
        ("wide-monthly.csv", write_wide, monthly),
    ]:
        with tempfile.TemporaryDirectory() as folder:
            apart(write, Path(folder, name))
            apart(read, Path(folder, name), settings)
