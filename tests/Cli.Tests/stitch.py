"""Has Hugin stitch a generated project twice: with enblend, and with the `enblend` in the folder that is named."""
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image

WIDTH, HEIGHT, BOTTOM, SIDE, FIELD = 720, 360, 330, 200, 100

# Yaw and pitch: a row all round with a frame across the join, and the zenith. Nothing covers the nadir.
FRAMES = [(0, 0), (60, 5), (120, -5), (180, 0), (-120, 5), (-60, -5), (0, 85)]


def world(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    """The colour in each direction. X points right, y up and z ahead."""
    x, y, z = (axis / np.sqrt(x * x + y * y + z * z) for axis in (x, y, z))
    return np.dstack([120 + 40 * np.sin(9 * x + band) * np.cos(7 * y) + 30 * np.sin(13 * z + 2 * band) for band in range(3)])


def photograph(yaw: float, pitch: float) -> np.ndarray:
    steps = ((np.arange(SIDE) + 0.5) / SIDE * 2 - 1) * np.tan(np.radians(FIELD / 2))
    x, y = np.meshgrid(steps, -steps)
    turn, tilt = np.radians([yaw, pitch])
    y, z = y * np.cos(tilt) + np.sin(tilt), np.cos(tilt) - y * np.sin(tilt)
    return world(x * np.cos(turn) + z * np.sin(turn), y, z * np.cos(turn) - x * np.sin(turn))


def write_project() -> None:
    lines = [f'p f2 w{WIDTH} h{HEIGHT} v360 S0,{WIDTH},0,{BOTTOM} n"TIFF_m c:LZW r:CROP"', "m i0"]
    for number, (yaw, pitch) in enumerate(FRAMES):
        exposure = 1.08 if number % 2 else 0.94
        Image.fromarray(np.uint8(photograph(yaw, pitch) * exposure)).save(f"frame{number}.tif")
        lines.append(f'i w{SIDE} h{SIDE} f0 v{FIELD} r0 p{pitch} y{yaw} n"frame{number}.tif"')
    options = ["blender enblend", "outputLDRBlended true", "outputImageType tif", "outputImageTypeCompression LZW"]
    Path("sphere.pto").write_text("\n".join(lines + [f"#hugin_{option}" for option in options]) + "\n")


def stitch(prefix: str, path: str) -> Image.Image:
    environment = os.environ | {"PATH": path, "HOME": os.getcwd(), "XDG_CONFIG_HOME": os.getcwd()}
    done = subprocess.run(["hugin_executor", "--stitching", f"--prefix={prefix}", "sphere.pto"], env=environment,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace")
    assert done.returncode == 0 and Path(prefix + ".tif").exists(), done.stdout
    return Image.open(prefix + ".tif")


def corner(image: Image.Image) -> list[int]:
    tags = getattr(image, "tag_v2")
    return [round(float(tags[position]) * float(tags[resolution])) for position, resolution in ((286, 282), (287, 283))]


write_project()
theirs, ours = stitch("theirs", os.environ["PATH"]), stitch("ours", sys.argv[1] + os.pathsep + os.environ["PATH"])
assert (ours.size, ours.mode, corner(ours)) == (theirs.size, theirs.mode, corner(theirs))
pixels, covered = np.array(ours).astype(float), np.array(theirs)[..., 3] > 0
assert (pixels[..., 3] == 255 * covered).all() and 0.5 < covered.mean() < 0.95
assert (pixels != np.array(theirs)).any(), "Hugin ran enblend both times"
assert not Path("store").exists()

# The frames differ by 15%, and the blend leaves no step of that, at a seam or at the join.
longitude, latitude = np.meshgrid((np.arange(WIDTH) + 0.5) / WIDTH * 2 - 1, 0.5 - (np.arange(BOTTOM) + 0.5) / HEIGHT)
ring = np.cos(np.pi * latitude)
truth = world(ring * np.sin(np.pi * longitude), np.sin(np.pi * latitude), ring * np.cos(np.pi * longitude))
gain = pixels[..., :3].sum(2) / truth.sum(2)
steps = np.abs(gain - np.roll(gain, 1, axis=1))[covered & np.roll(covered, 1, axis=1)]
assert np.percentile(steps, 99.9) < 0.02, np.percentile(steps, 99.9)
print(f"{ours.width} x {ours.height} at {corner(ours)[0]},{corner(ours)[1]} has the same outline")
