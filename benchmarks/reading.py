"""Time and memory of `read_network` on 1 and 10 million links, against pandas' plain `read_csv`.

Run `python benchmarks/reading.py`. Each reading has a process of its own, with imports done beforehand,
and the best of several times counts. Our time includes the checksum and building the network. The ratio is
that of a second reading in each process; the first also loads Numba, if the file is very large.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import epitau as et

KINDS = ("numbers", "weighted", "text", "commented")
LINKS_PER_PERSON = 10


def write_links(path, links, kind):
    """Random pairs in random order, which is the hardest case for building the network."""
    rng = np.random.default_rng(1)
    ends = rng.integers(links // LINKS_PER_PERSON, size=(2, links))
    if kind == "text":
        ends = np.array([f"p{n}" for n in range(links // LINKS_PER_PERSON)], dtype=object)[ends]
    frame = pd.DataFrame({"source": ends[0], "target": ends[1]})
    if kind == "weighted":
        frame["weight"] = rng.integers(1, 1000, size=links) / 100
    if kind != "commented":
        frame.to_csv(path, index=False)
        return
    with path.open("w") as stream:
        for part, start in enumerate(range(0, links, links // 100)):
            stream.write(f"# part {part}\n")
            frame[start : start + links // 100].to_csv(
                stream, index=False, header=not part, lineterminator="\n"
            )


def peak_mib():
    # Linux carries getrusage's peak over from the parent process; this one starts afresh.
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def measure_here(reader, path):
    comment = "#" if Path(path).stem == "commented" else None
    read = {"epitau": et.read_network, "pandas": partial(pd.read_csv, comment=comment)}[reader]
    before, start = peak_mib(), time.perf_counter()
    read(path)
    first, peak, start = time.perf_counter() - start, peak_mib() - before, time.perf_counter()
    read(path)
    print(json.dumps([time.perf_counter() - start, first, peak]))


def measure(reader, path, repeats):
    command = [sys.executable, __file__, "--measure", reader, str(path)]
    return np.min([json.loads(subprocess.check_output(command)) for _ in range(repeats)], axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--links", type=int, nargs="+", default=[1_000_000, 10_000_000])
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        measure_here(*options.measure)
        return
    print("| File | Links | epitau | pandas | Ratio | First reading | Memory, epitau | pandas |")
    print("|---|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for kind in options.kinds:
            path = Path(folder, f"{kind}.csv")
            for links in options.links:
                write_links(path, links, kind)
                ours, first, our_peak = measure("epitau", path, options.repeats)
                theirs, _, their_peak = measure("pandas", path, options.repeats)
                ratio = f"{ours / theirs:.1f}"
                print(
                    f"| {kind} | {links:,} | {ours:.2f} s | {theirs:.2f} s | {ratio} | {first:.2f} s "
                    f"| {our_peak:,.0f} MiB | {their_peak:,.0f} MiB |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
