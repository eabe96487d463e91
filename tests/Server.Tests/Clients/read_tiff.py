"""Reads served GeoTIFFs with GDAL. Arguments: the server's address, and the images that lie beside this run as NAME.tif."""
import http.client
import json
import sys
import urllib.request

import numpy as np
from osgeo import gdal
from osgeo_utils.samples.validate_cloud_optimized_geotiff import validate

gdal.UseExceptions()
root, names = sys.argv[1], sys.argv[2:]


def served(name: str, query: str = "") -> gdal.Dataset:
    return gdal.Open(f"/vsicurl/{root}images/{name}.tif{query}")


def facts(file: gdal.Dataset) -> list[str]:
    bands = [file.GetRasterBand(number + 1) for number in range(file.RasterCount)]
    getters = ["NoDataValue", "MaskFlags", "Scale", "Offset", "Description", "ColorInterpretation", "OverviewCount"]
    return [str(fact) for fact in (
        file.GetGeoTransform(), file.GetProjection(), *(getattr(band, "Get" + name)() for band in bands for name in getters))]


def paint(name: str, colour: int, hole: dict[str, int]) -> None:
    """Fills the image, and erases a rectangle."""
    edits = [{"paint": {"shape": {"rect": {"width": 10**6, "height": 10**6}}, "color": [colour]}},
             {"paint": {"shape": {"rect": hole}, "op": "COMPOSITE_OP_ERASE"}}]
    body, headers = json.dumps({"edits": edits}).encode(), {"Content-Type": "application/json"}
    urllib.request.urlopen(urllib.request.Request(f"{root}api/v1/images/{name}/edits", body, headers), timeout=60).close()


for name in names:
    ours, exported = served(name), gdal.Open(f"{name}.tif")
    assert facts(ours) == facts(exported), (name, facts(ours), facts(exported))
    assert validate(ours, full_check=True)[:2] == ([], []), name
    np.testing.assert_array_equal(ours.ReadAsArray(), exported.ReadAsArray(), name)
    band, other = ours.GetRasterBand(1), exported.GetRasterBand(1)
    np.testing.assert_array_equal(band.GetMaskBand().ReadAsArray(), other.GetMaskBand().ReadAsArray(), name)

    # The samples are a ramp of 20 a pixel, so an overview that is out of place shows as a difference.
    for index in range(band.GetOverviewCount()):
        errors = np.abs(band.GetOverview(index).ReadAsArray() * 1.0 - other.GetOverview(index).ReadAsArray())
        assert np.nanquantile(errors, 0.9) < 4 * 2**index, (name, index, np.nanquantile(errors, 0.9))

exported = gdal.Open(f"{names[0]}.tif").ReadAsArray()[0]
part = served(names[0], "?region=300,7,280,90&expression=b1/2+1").ReadAsArray()
np.testing.assert_array_equal(part, exported[10:100, 305:585] / 2 + 1)

# The far corner is read only after the edit, so nothing of it is in GDAL's cache.
huge = served("terapixel")
assert (huge.RasterXSize, huge.RasterYSize, huge.ReadAsArray(0, 0, 2, 2).max()) == (10**6, 10**6, 0)
paint("terapixel", 200, {"x": 700_150, "y": 900_300, "width": 301, "height": 77})
painted, wanted = served("terapixel", "?level=0"), np.full((600, 600), True)
wanted[300:377, 150:451] = False
assert painted.ReadAsArray(buf_xsize=100, buf_ysize=100).min() == 200
assert (painted.ReadAsArray(700_000, 900_000, 600, 600) == 200 * wanted).all()
assert (painted.GetRasterBand(1).GetMaskBand().ReadAsArray(700_000, 900_000, 600, 600) == 255 * wanted).all()
assert huge.ReadAsArray(999_000, 999_000, 600, 600).max() == 0

# GDAL must keep to its version by itself, whatever the server has since seen from this machine.
reopening = http.client.HTTPConnection(root.split("/")[2], timeout=60)
reopening.request("HEAD", "/images/terapixel.tif", headers={"Accept": "*/*"})
assert "/versions/2/" in reopening.getresponse().headers["Location"]
assert huge.ReadAsArray(500_000, 0, 600, 600).max() == 0
print("GDAL agrees")
