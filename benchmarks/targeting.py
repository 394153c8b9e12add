"""The full size of Bégin and Sanders (2024) as a whole process, against drawing its normals.

Run: python benchmarks/targeting.py [SCENARIOS]   (Linux or macOS)

The yardstick is NumPy on one core, filling a buffer with the generator that lppgrid uses. It counts
only the three normals that equity takes each day, which are about 90% of the run's.
"""

import contextlib
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from lppgrid.runtime import streams

STUDY = Path(__file__).parents[1] / "pipelines" / "volatility-targeting.yaml"
NORMALS_A_SCENARIO = 45 * 252 * 3
SAMPLED = 200_000_000


def run(scenarios):
    """Wall and CPU seconds of `lppgrid run`, and the peak memory of its largest process."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "lppgrid", "run", str(STUDY)]
        command += ["--out", f"{folder}/cube.zarr", "--set", f"scenarios={scenarios}"]
        started, cpu, peak = time.perf_counter(), {}, 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL)
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                for member in (process, *process.children(recursive=True)):
                    cpu[member.pid] = sum(member.cpu_times()[:2])
                    peak = max(peak, member.memory_info().rss)
            time.sleep(0.1)
        wall = time.perf_counter() - started
    if process.returncode:
        sys.exit("The run failed.")
    # The kernel's own peak misses no spike between samples, but covers only reaped processes.
    reaped = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return wall, sum(cpu.values()), max(peak, reaped * (1 if sys.platform == "darwin" else 1024))


def seconds_a_normal():
    generator, buffer = streams.generator(0, "benchmark", 0), np.empty(200_000)
    started = time.process_time()
    for _ in range(SAMPLED // buffer.size):
        generator.standard_normal(out=buffer)
    return (time.process_time() - started) / SAMPLED


if __name__ == "__main__":
    scenarios = int(sys.argv[1]) if sys.argv[1:] else 100_000
    run(512)  # Compiles the kernels, which happens once for each installation.
    before = seconds_a_normal()
    wall, cpu, peak = run(scenarios)
    normals = scenarios * NORMALS_A_SCENARIO
    drawing = normals * (before + seconds_a_normal()) / 2
    print(f"{scenarios:,} scenarios, 45 years, monthly, both policies")
    print(f"NumPy's {normals:.3g} normals  {drawing:6.1f} s, scaled from {2 * SAMPLED:.0e}")
    print(f"lppgrid run, wall         {wall:6.1f} s, {wall / drawing:.2f} times that")
    print(f"lppgrid run, CPU          {cpu:6.1f} s, {cpu / drawing:.2f} times that")
    print(f"largest process           {peak / 1e9:6.2f} GB")
