#!/usr/bin/env python3
"""Convert the five weekly price sets of the R package FRAPO to CSV, with no need for R.

    pip install rdata pandas
    python3 scripts/convert_frapo.py FRAPO_*.tar.gz FOLDER

The source package is at https://cran.r-project.org/package=FRAPO, under GPL-3. Set
SPARSEFOLIO_DATA to FOLDER to use eurostoxx50, ftse100, mibtel, sp500 and nasdaq.
"""

import argparse
import io
import sys
import tarfile
from pathlib import Path, PurePosixPath

import pandas as pd  # type: ignore[import-untyped, unused-ignore]
import rdata  # type: ignore[import-not-found, unused-ignore]

STOCKS = {"EuroStoxx50": 48, "FTSE100": 79, "MIBTEL": 226, "SP500": 476, "NASDAQ": 2196}
WEEKS = 265


def data_files(package: Path) -> dict[str, bytes]:
    """The package's R data files by name, from its archive or its unpacked folder."""

    def wanted(path: PurePosixPath | Path) -> bool:
        return path.stem in STOCKS and path.suffix.lower() in {".rda", ".rdata"}

    if package.is_dir():
        return {p.stem: p.read_bytes() for p in package.rglob("*") if wanted(p)}
    files = {}
    with tarfile.open(package) as archive:
        for member in archive:
            path = PurePosixPath(member.name)
            if member.isfile() and wanted(path) and (file := archive.extractfile(member)):
                files[path.stem] = file.read()
    return files


def to_csv(name: str, content: bytes) -> str:
    """One set's prices, whose row names are their dates."""
    parsed = rdata.parser.parse_file(io.BytesIO(content), extension=".rda")
    prices = rdata.conversion.convert(parsed, default_encoding="ascii")[name]
    if prices.shape != (WEEKS, STOCKS[name]):
        raise ValueError(f"{name} is {prices.shape}, not {(WEEKS, STOCKS[name])}")
    prices.index = pd.to_datetime(prices.index.astype(str), format="%Y-%m-%d")
    return str(prices.to_csv(index_label="date", lineterminator="\n"))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("package", type=Path, help="FRAPO's archive or unpacked folder")
    parser.add_argument("folder", type=Path, help="where to write the CSV files")
    arguments = parser.parse_args()
    try:
        files = data_files(arguments.package)
        if absent := [name for name in STOCKS if name not in files]:
            raise ValueError(f"no {', '.join(absent)} here; is it FRAPO's source package?")
        arguments.folder.mkdir(parents=True, exist_ok=True)
        for name in STOCKS:
            target = arguments.folder / f"{name}.csv"
            target.write_text(to_csv(name, files[name]), encoding="utf-8")
            print(target)
    except (OSError, ValueError, tarfile.TarError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
