"""Reads an image over WMTS and XYZ with GDAL, and compares it with GDAL's own warp of the source file."""

import json
import sys
from urllib.parse import quote
from urllib.request import urlopen

import numpy as np
from osgeo import gdal

gdal.UseExceptions()
gdal.SetConfigOption("GDAL_ENABLE_WMS_CACHE", "NO")
root, name, source = sys.argv[1:]
HALF_WORLD = 20037508.342789244

description = json.load(urlopen(f"{root}xyz/{quote(name)}.json"))
template = description["tiles"][0].replace("{", "${")
routes = [
    f"WMTS:{root}wmts/1.0.0/WMTSCapabilities.xml,layer={name}",
    f"WMTS:{root}wmts?SERVICE=WMTS&VERSION=1.0.0&REQUEST=GetCapabilities&LAYER={quote(name)}",
    f"""<GDAL_WMS><Service name="TMS"><ServerUrl>{template}</ServerUrl></Service><DataWindow>
    <UpperLeftX>{-HALF_WORLD}</UpperLeftX><UpperLeftY>{HALF_WORLD}</UpperLeftY>
    <LowerRightX>{HALF_WORLD}</LowerRightX><LowerRightY>{-HALF_WORLD}</LowerRightY>
    <TileLevel>{description["maxzoom"]}</TileLevel><TileCountX>1</TileCountX><TileCountY>1</TileCountY><YOrigin>top</YOrigin>
    </DataWindow><Projection>EPSG:3857</Projection><BlockSizeX>256</BlockSizeX><BlockSizeY>256</BlockSizeY>
    <BandsCount>4</BandsCount></GDAL_WMS>""",
]

pixel = 2 * HALF_WORLD / 256 / 2 ** description["maxzoom"]
truth = gdal.Warp("", source, format="MEM", dstSRS="EPSG:3857", xRes=pixel, yRes=pixel, targetAlignedPixels=True,
                  resampleAlg="bilinear", dstAlpha=True, errorThreshold=0)
west, _, _, north, _, _ = truth.GetGeoTransform()
wanted = truth.ReadAsArray().astype(int)
extent = [west, north - pixel * truth.RasterYSize, west + pixel * truth.RasterXSize, north]
for route in routes:
    got = gdal.Warp("", route, format="MEM", dstSRS="EPSG:3857", outputBounds=extent,
                    width=truth.RasterXSize, height=truth.RasterYSize).ReadAsArray().astype(int)
    covered = (got[3] == 255) & (wanted[3] == 255)
    assert ((got[3] > 127) != (wanted[3] > 127)).mean() < 0.005 and covered.mean() > 0.9, f"{route} has another outline"
    error = np.abs(got - wanted)[:3, covered].mean()
    shifted = np.abs(np.roll(got, 1, axis=2) - wanted)[:3, covered].mean()
    assert error < 0.3 and shifted > 1, f"{route} is off by {error}, and by {shifted} when moved a pixel"

capabilities = urlopen(f"{root}wmts").read().decode()
assert "<ows:Identifier>photo<" not in capabilities, "an image with no place is listed"
column, row = int((west + HALF_WORLD) / pixel) // 256 + 1, int((HALF_WORLD - north) / pixel) // 256 + 1
by_keys = urlopen(f"{root}wmts?Service=WMTS&Version=1.0.0&Request=GetTile&Layer={quote(name)}&Style=default&Format=image/png"
                  f"&TileMatrix={description['maxzoom']}&TileCol={column}&TileRow={row}").read()
assert by_keys == urlopen(description["tiles"][0].format(z=description["maxzoom"], x=column, y=row)).read()
print(f"{len(routes)} routes agree")
