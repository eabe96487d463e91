"""The medium image as each other kind of file that users serve."""
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from osgeo import gdal

from inputs import Inputs, Pixels

SIDE = 8192
STRIP_ROWS = 512
Change = Callable[[Pixels, int], NDArray[np.generic]]


def with_holes(inputs: Inputs) -> Path:
    """Round holes 200 pixels apart, so that every tile has edges of its alpha."""
    def change(pixels: Pixels, top: int) -> Pixels:
        across, down = np.arange(SIDE) % 200 - 100, np.arange(top, top + STRIP_ROWS) % 200 - 100
        return np.concatenate([pixels, [np.uint8(255) * (np.hypot(across, down[:, None]) > 40)]])

    return derive(inputs, "medium-holes.tif", 4, gdal.GDT_Byte, change, "PHOTOMETRIC=RGB", "ALPHA=YES")


def sixteen_bit(inputs: Inputs) -> Path:
    """Four bands of up to 10,000, as reflectances are, with noise in the low bits."""
    def change(pixels: Pixels, top: int) -> NDArray[np.uint16]:
        bands = np.concatenate([pixels, 255 - pixels[1:2]]).astype(np.uint16)
        return bands * np.uint16(39) + np.random.default_rng(top).integers(1, 40, bands.shape, np.uint16)

    return derive(inputs, "medium-uint16.tif", 4, gdal.GDT_UInt16, change)


def heights(inputs: Inputs) -> Path:
    """One band of float32, with noise down to the last bit."""
    def change(pixels: Pixels, top: int) -> NDArray[np.float32]:
        return (pixels[:1] + np.random.default_rng(top).random(pixels[:1].shape, np.float32)) * np.float32(3.7)

    return derive(inputs, "medium-float32.tif", 1, gdal.GDT_Float32, change)


def derive(inputs: Inputs, name: str, bands: int, sample_type: int, change: Change, *options: str) -> Path:
    def write(path: Path) -> None:
        source = gdal.Open(str(inputs.medium()))
        file = gdal.GetDriverByName("GTiff").Create(str(path), SIDE, SIDE, bands, sample_type, ["TILED=YES", *options])
        file.SetProjection(source.GetProjection())
        file.SetGeoTransform(source.GetGeoTransform())
        for top in range(0, SIDE, STRIP_ROWS):
            file.WriteArray(change(source.ReadAsArray(0, top, SIDE, STRIP_ROWS), top), 0, top)
        file.FlushCache()

    return inputs.ensure(name, write)
