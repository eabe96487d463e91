"""Checks an 8-bit RGB image's tiles against means of its source, and decodes differences as docs/grpc.md describes them."""

import io
import sys
import zlib

import grpc
import numpy as np
from PIL import Image
from tileengine.v1 import common_pb2, images_pb2, images_pb2_grpc, tiles_pb2, tiles_pb2_grpc

address, name, source_path = sys.argv[1:]
channel = grpc.insecure_channel(address)
tiles = tiles_pb2_grpc.TilesStub(channel)
bounds = images_pb2_grpc.ImagesStub(channel).GetImage(images_pb2.GetImageRequest(image=name)).bounds
source = np.fromfile(source_path, np.uint8).reshape(bounds.height, bounds.width, 3)


def true_level(level: int) -> np.ndarray:
    if level < 0:
        return source.repeat(1 << -level, 0).repeat(1 << -level, 1)
    rows, columns = (np.arange(0, size, 1 << level) for size in source.shape[:2])
    planes = source.astype(float), np.ones(source.shape)
    sums, counts = (np.add.reduceat(np.add.reduceat(a, rows, 0), columns, 1) for a in planes)
    return sums / counts


def refine(parents: np.ndarray | None, step: tiles_pb2.RegionChunk) -> np.ndarray:
    left, top, width, height = step.area.x % 2, step.area.y % 2, step.area.width, step.area.height
    rows, columns = (top + height + 1) // 2, (left + width + 1) // 2
    codes = np.frombuffer(zlib.decompress(step.data), np.uint8, step.bands * 4 * rows * columns)
    codes = codes.reshape(step.bands, 4, rows, columns)
    parents = np.zeros((step.bands, rows, columns), np.uint8) if parents is None else parents
    pixels = np.empty((step.bands, 2 * rows, 2 * columns), np.uint8)
    pixels[:, 0::2, 0::2], pixels[:, 0::2, 1::2], pixels[:, 1::2, 0::2] = (parents + codes[:, phase] for phase in range(3))
    pixels[:, 1::2, 1::2] = parents - codes[:, 0] - codes[:, 1] - codes[:, 2] + codes[:, 3]
    return pixels[:, top:top + height, left:left + width]


for level in range(-1, 11):
    truth = true_level(level)
    for y in range(0, truth.shape[0], 256):
        for x in range(0, truth.shape[1], 256):
            wanted = truth[y:y + 256, x:x + 256]
            request = tiles_pb2.GetTileRequest(image=name, level=level, x=x // 256, y=y // 256, encoding=common_pb2.ENCODING_RAW)
            raw = np.frombuffer(tiles.GetTile(request).data, np.uint8).reshape(256, 256, 3)
            error = np.abs(raw[:wanted.shape[0], :wanted.shape[1]].astype(float) - wanted).max()
            assert error <= (0 if level <= 0 else 2), f"level {level} is off by {error} at {x},{y}"
            request.encoding = common_pb2.ENCODING_PNG
            picture = np.asarray(Image.open(io.BytesIO(tiles.GetTile(request).data)).convert("RGBA"))
            assert (picture[..., :3] == raw).all() and (picture[..., 3] == 255).sum() * 3 == wanted.size

area = common_pb2.Rect(x=33, y=101, width=301, height=200)
refined = None
for chunk in tiles.ReadProgressively(tiles_pb2.ReadProgressivelyRequest(image=name, area=area, differences=True)):
    refined = refine(refined, chunk)
assert refined is not None and (refined.transpose(1, 2, 0) == source[101:301, 33:334]).all()
print("levels -1 to 10 are right")
