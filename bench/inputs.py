"""The benchmark's input files: those that a folder holds, and generated ones for the rest."""
import struct
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from osgeo import gdal, osr
from PIL import Image

gdal.UseExceptions()
Pixels = NDArray[np.uint8]
DEFLATE = ["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=2", "ZLEVEL=1", "NUM_THREADS=ALL_CPUS"]
PERIOD = 1500


class Inputs:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def big(self) -> Path:
        return self.ensure("big.tif", lambda path: write_big(path, DEFLATE))

    def big_raw(self) -> Path:
        return self.ensure("big-raw.tif", lambda path: write_big(path, ["COMPRESS=NONE"]))

    def medium(self) -> Path:
        return self.ensure("medium.tif", lambda path: write_big(path, DEFLATE, 8192))

    def floats(self) -> Path:
        return self.ensure("floats.tif", write_floats)

    def scenes(self) -> list[Path]:
        return sorted(self.ensure("scenes", write_scenes).glob("*.tif"))

    def layers(self) -> list[Path]:
        return sorted(self.ensure("layers", write_layers).glob("*.tif"))

    def photos(self) -> list[Path]:
        return sorted(self.ensure("photos", lambda folder: write_big(folder / "noise.tif", DEFLATE, 1024)).iterdir())

    def grid(self, across: int) -> list[Path]:
        """The top left corner of a square of 18 x 18 scenes, row by row."""
        folder = self.ensure("grid", write_grid)
        return [folder / f"scene-{row}-{column}.tif" for row in range(across) for column in range(across)]

    def ensure(self, name: str, write: Callable[[Path], None]) -> Path:
        path, draft = self.folder / name, self.folder / f"draft-{name}"
        if not path.exists():
            (self.folder if path.suffix else draft).mkdir(parents=True, exist_ok=True)
            write(draft)
            draft.rename(path)
        return path


@cache
def texture() -> Pixels:
    """Periodic noise that compresses about as aerial photographs do: its bands are much alike, and it has calm parts and busy
    ones. No sample is 0."""
    frequency = np.hypot(*np.meshgrid(np.fft.rfftfreq(PERIOD, 1.0), np.fft.fftfreq(PERIOD, 1.0))) + 0.002
    random = np.random.default_rng(1)

    def fields(count: int, smoothness: float) -> NDArray[np.float64]:
        noise = np.fft.irfft2(np.fft.rfft2(random.normal(size=(count, PERIOD, PERIOD))) / frequency**smoothness)
        return np.asarray(noise / noise.std())

    shapes, tints, busyness = fields(1, 2.0), fields(3, 2.0), np.exp(0.9 * fields(1, 2.0))
    detail = 4 * fields(1, 1.05) + 0.7 * fields(3, 0.6)
    return np.clip(120 + 20 * shapes + 7 * tints + busyness * detail, 1, 255).astype(np.uint8)


def ground(left: int, top: int, width: int, height: int) -> Pixels:
    return texture().take(range(top, top + height), 1, mode="wrap").take(range(left, left + width), 2, mode="wrap")


def exposure(left: int, top: int, width: int, height: int, inside: NDArray[np.bool_]) -> Pixels:
    """The ground under other gains, and darker towards the corners."""
    gains = np.random.default_rng(left + 7 * top).uniform(0.8, 1.1, (3, 1, 1)).astype(np.float32)
    across, down = (np.linspace(-1, 1, count, dtype=np.float32) ** 2 for count in (width, height))
    light = 1 - np.float32(0.06) * (across + down[:, None])
    return np.clip(ground(left, top, width, height) * gains * light + 0.5, 1, 255).astype(np.uint8) * inside


def create(path: Path, left: int, top: int, side: int, options: list[str], is_rgb: bool = True) -> gdal.Dataset:
    bands, sample_type, colours = (3, gdal.GDT_Byte, "RGB") if is_rgb else (1, gdal.GDT_Float32, "MINISBLACK")
    file = gdal.GetDriverByName("GTiff").Create(str(path), side, side, bands, sample_type, [*options, f"PHOTOMETRIC={colours}"])
    file.SetProjection(osr.GetUserInputAsWKT("EPSG:32633"))
    file.SetGeoTransform([300_000 + left, 1, 0, 5_000_000 - top, 0, -1])
    return file


def write_big(path: Path, options: list[str], side: int = 16384) -> None:
    file = create(path, 0, 0, side, options)
    for top in range(0, side, 512):
        file.WriteArray(ground(0, top, side, 512), 0, top)
    file.FlushCache()


def write_floats(path: Path, side: int = 8192) -> None:
    """Heights of float32, with noise down to the last bit."""
    file = create(path, 0, 0, side, [option.replace("PREDICTOR=2", "PREDICTOR=3") for option in DEFLATE], is_rgb=False)
    for top in range(0, side, 512):
        heights = ground(0, top, side, 512)[0] + np.random.default_rng(top).random((512, side), np.float32)
        file.WriteArray(500 + heights * np.float32(0.37), 0, top)
    file.FlushCache()


def write_scene(path: Path, left: int, top: int, side: int) -> None:
    offsets = np.abs(np.arange(side) - side // 2)
    file = create(path, left, top, side, DEFLATE)
    file.GetRasterBand(1).SetNoDataValue(0)
    file.WriteArray(exposure(left, top, side, side, offsets[:, None] + offsets[None, :] < 0.9 * side))
    file.FlushCache()


def write_scenes(folder: Path, side: int = 4096, step: int = 3480) -> None:
    for left, top in [(column * step, row * step) for row in range(3) for column in range(3)]:
        write_scene(folder / f"scene-{top}-{left}.tif", left, top, side)


def write_grid(folder: Path, side: int = 3540, step: int = 2 * PERIOD, exposures: int = 11) -> None:
    """The ground repeats from scene to scene, so the files are links to a few, and each one's .aux.xml places it."""
    for number in range(exposures):
        write_scene(folder / f"exposure-{number}", number * step, 0, side)
    for row, column in np.ndindex(18, 18):
        path = folder / f"scene-{row}-{column}.tif"
        path.hardlink_to(folder / f"exposure-{(5 * row + 3 * column) % exposures}")
        place = f"{300_000 + column * step}, 1, 0, {5_000_000 - row * step}, 0, -1"
        Path(f"{path}.aux.xml").write_text(f"<PAMDataset><GeoTransform>{place}</GeoTransform></PAMDataset>")


def write_layers(folder: Path, width: int = 2804, height: int = 4457, step: int = 2098) -> None:
    """Nine layers with curved edges that overlap by a quarter, and make a panorama of 19,588 x 4,457 pixels."""
    margin = 130 * np.linspace(-1, 1, width) ** 2
    inside = np.minimum(np.arange(height), np.arange(height)[::-1])[:, None] >= margin
    for index in range(9):
        pixels = np.dstack([*exposure(index * step, 0, width, height, inside), inside * np.uint8(255)])
        Image.fromarray(pixels).save(
            folder / f"layer-{index}.tif", compression="tiff_lzw", dpi=(100, 100), tiffinfo={286: index * step / 100, 287: 0.0})


def write_endless(path: Path, tiles_across: int) -> None:
    """A tiled Deflate BigTIFF of any size in a few megabytes: its tiles point at the same 61 blocks again and again."""
    blocks = [zlib.compress(np.moveaxis(ground(97 * i, 256 * i, 256, 256), 0, -1).tobytes(), 1) for i in range(61)]
    lengths = np.array([len(block) for block in blocks], "<u8")
    starts = 16 + np.cumsum(lengths) - lengths
    count, side, tables = tiles_across**2, 256 * tiles_across, 16 + int(lengths.sum())
    short, long, long8 = 3, 4, 16
    tags = [(256, long, 1, side), (257, long, 1, side), (258, short, 3, 0x0008_0008_0008), (259, short, 1, 8), (262, short, 1, 2),
            (277, short, 1, 3), (322, short, 1, 256), (323, short, 1, 256),
            (324, long8, count, tables), (325, long8, count, tables + 8 * count)]
    picks = np.arange(count) % len(blocks)
    path.write_bytes(b"".join([
        struct.pack("<2sHHHQ", b"II", 43, 8, 0, tables + 16 * count), *blocks, starts[picks].tobytes(), lengths[picks].tobytes(),
        struct.pack("<Q", len(tags)), *(struct.pack("<HHQQ", *tag) for tag in tags), bytes(8)]))
