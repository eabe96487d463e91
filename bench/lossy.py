"""Lossy pages: their size beside GDAL's JPEG COG, and their speed beside lossless pages."""
import shutil
from functools import cache
from pathlib import Path

import numpy as np
from osgeo import gdal

from measure import MB, Bench, header, row, size
from serving import COLUMNS, Rate, fetch, level_zero, tileengine, tiles_across, warm_up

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
    shutil.rmtree(bench.store)
    for name, words in flags.items():
        for image in (name, f"{name}-twin"):
            bench.ours("ingest", image, bench.inputs.big(), *words)
    runs = [{name: first_time(bench, name) for name in flags} for _ in range(bench.runs)]
    rates = {name: Rate.middle(run[name] for run in runs) for name in flags}
    header("JPEG tiles for the first time", *COLUMNS, "Speed against lossless")
    for name, rate in rates.items():
        row(name, *rate.cells(), f"{rate.per_second / rates['lossless'].per_second:.2f}")


def first_time(bench: Bench, image: str) -> Rate:
    across = tiles_across(bench.inputs.big())
    with tileengine(bench) as target:
        warm_up(target, level_zero(f"{image}-twin", across))
        return fetch(target, level_zero(image, across))
