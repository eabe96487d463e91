"""Lossy pages: their size beside GDAL's JPEG COG, and their speed beside lossless pages."""
import shutil
from functools import cache
from pathlib import Path

import numpy as np
from osgeo import gdal

from measure import MB, Bench, header, row, size
from serving import LOOPBACK, fetch, free_port, level_zero, server

QUALITIES = (75, 85, 95)


def error(original: Path, other: Path) -> float:
    """The root mean square over the colours of the pixels that the original covers."""
    first, second = (gdal.Open(str(path)).ReadAsArray() for path in (original, other))
    differences = first[:3].astype(np.float32) - second[:3]
    return float(np.sqrt(np.mean(np.square(differences[:, first[3] > 0] if len(first) == 4 else differences))))


@cache
def jpeg_cog(photo: Path, quality: int) -> tuple[float, int]:
    output = photo.with_name("cog.tif")
    gdal.Translate(str(output), str(photo), format="COG", creationOptions=["COMPRESS=JPEG", f"QUALITY={quality}"])
    return error(photo, output), size(output)


def as_colour(source: Path, output: Path) -> Path:
    """Its first three bands, with its alpha if it has one."""
    file = gdal.Open(str(source))
    alpha = file.RasterCount == 4 and file.GetRasterBand(4).GetColorInterpretation() == gdal.GCI_AlphaBand
    bands = "-b 4 -colorinterp red,green,blue,alpha" if alpha else "-colorinterp red,green,blue"
    gdal.Translate(str(output), file, options=f"-b 1 -b 2 -b 3 {bands} -a_nodata none")
    return output


def sizes(bench: Bench) -> None:
    header("Photograph", "Quality", "RMS error", "Stored", "JPEG's quality", "JPEG's RMS error", "JPEG COG", "TileEngine's size")
    output = bench.folder / "out.tif"
    for source in bench.inputs.photos():
        photo = as_colour(source, bench.folder / f"colour-{source.name}.tif")
        for quality in QUALITIES:
            shutil.rmtree(bench.store, ignore_errors=True)
            bench.ours("ingest", "image", photo, "--quality", quality)
            bench.ours("export", "image", output, "--compression", "none")
            ours, stored, peer = error(photo, output), size(bench.store), quality

            # The peer is the best JPEG whose error is still no less than ours.
            while peer > 1 and jpeg_cog(photo, peer)[0] < ours:
                peer -= 1
            while peer < 100 and jpeg_cog(photo, peer + 1)[0] >= ours:
                peer += 1
            theirs, cog = jpeg_cog(photo, peer)
            row(source.name, quality, f"{ours:.2f}", f"{stored >> 10} KB", peer, f"{theirs:.2f}", f"{cog >> 10} KB",
                f"{stored / cog:.2f}")


def speed(bench: Bench) -> None:
    flags: dict[str, list[object]] = {"lossless": [], **{f"q{quality}": ["--quality", quality] for quality in QUALITIES}}
    header("Ingest", "Wall", "CPU", "Peak memory", "On disk", "Speed against lossless")
    seconds = {}
    for name, words in flags.items():
        cost = bench.ours_afresh("ingest", "image", bench.inputs.big(), *words)
        seconds[name] = cost.seconds
        row(name, *cost.cells(), f"{size(bench.store) / MB:.0f} MB", f"{seconds['lossless'] / cost.seconds:.2f}")

    print()
    header("JPEG tiles for the first time", "Tiles a second", "p50", "p99", "Speed against lossless")
    rates = {}
    for name, words in flags.items():
        shutil.rmtree(bench.store)
        for image in ("other", "image"):
            bench.ours("ingest", image, bench.inputs.big(), *words)
        figures = max((first_time(bench) for _ in range(bench.runs)), key=lambda cells: int(cells[0]))
        rates[name] = int(figures[0])
        row(name, *figures, f"{rates[name] / rates['lossless']:.2f}")


def first_time(bench: Bench) -> list[str]:
    """From a new server with empty caches, which first answers for another image so that its start does not count."""
    shutil.rmtree(bench.store / ".server", ignore_errors=True)
    http = free_port()
    addresses = ["--http", f"{LOOPBACK}:{http}", "--grpc", f"{LOOPBACK}:{free_port()}"]
    with server(http, bench.program, "serve", "--store", bench.store, *addresses):
        fetch(http, level_zero(lambda x, y: f"/images/other/tiles/0/{x}/{y}.jpg"))
        return fetch(http, level_zero(lambda x, y: f"/images/image/tiles/0/{x}/{y}.jpg"))
