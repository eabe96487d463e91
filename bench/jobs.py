"""The parts of the benchmark that time commands."""
import hashlib
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from inputs import write_endless
from measure import MB, ROOT, Bench, Cost, Job, header, in_turn, row, run, size

COLUMNS = ("Job", "Program", "Wall", "CPU", "Peak memory", "On disk", "TileEngine's size", "TileEngine's speed", "Must", "Aim")
EDIT_MUST, EDIT_AIM = 2, 1.3


@dataclass(frozen=True)
class Goal:
    """A row of the table, and how many times as fast as its peer TileEngine must be, and aims to be."""
    title: str
    peer: str
    must: float | None = None
    aim: float | None = None


def verdict(figure: float | None, is_met: bool) -> str:
    return "" if figure is None else f"{figure:g}, {'met' if is_met else 'missed'}"


def vips_pyramid(source: Path, output: Path) -> list[object]:
    return ["vips", "tiffsave", source, output, "--tile", "--tile-width", 256, "--tile-height", 256, "--pyramid",
            "--compression", "zstd", "--level", 1, "--predictor", "horizontal", "--bigtiff"]


def gdal_cog(source: Path, output: Path, *options: str) -> Job:
    settings = [*options, "PREDICTOR=YES", "RESAMPLING=AVERAGE", "NUM_THREADS=ALL_CPUS"]
    return Job(output, ["gdal_translate", "-of", "COG", *(word for one in settings for word in ("-co", one)), source, output])


def report(goal: Goal, ours: list[Cost], our_output: Path, theirs: list[Cost], their_output: Path) -> None:
    own = Cost.middle(ours)
    row(goal.title, "TileEngine", *own.cells(), f"{size(our_output) / MB:.0f} MB", *[""] * 4)
    if not theirs:
        row("", f"{goal.peer} is not installed", *[""] * 8)
        return
    other = Cost.middle(theirs)
    speed = other.seconds / own.seconds
    row("", goal.peer, *other.cells(), f"{size(their_output) / MB:.0f} MB", f"{size(our_output) / size(their_output):.2f}",
        f"{speed:.2f} times", *(verdict(figure, speed >= (figure or 0)) for figure in (goal.must, goal.aim)))


def compare(bench: Bench, goal: Goal, ours: Job, theirs: Job) -> None:
    own, *other = in_turn(bench.runs, ours, *[theirs] * theirs.is_installed)
    report(goal, own, ours.output, sum(other, []), theirs.output)


def ingest(bench: Bench) -> None:
    header(*COLUMNS)
    output, floats = bench.folder / "peer.tif", bench.inputs.floats()
    for goal, source in [(Goal("Ingest, tiled Deflate", "libvips", 2), bench.inputs.big()),
                         (Goal("Ingest, uncompressed", "libvips", 3), bench.inputs.big_raw())]:
        compare(bench, goal, bench.job("ingest", "image", source), Job(output, vips_pyramid(source, output)))
    compare(bench, Goal("Ingest float32", "GDAL, ZSTD COG", 2, 3), bench.job("ingest", "image", floats),
            gdal_cog(floats, output, "COMPRESS=ZSTD", "LEVEL=1"))


def export(bench: Bench) -> None:
    """The peers start from the file that TileEngine has ingested."""
    def ours(name: str, output: str | None = None) -> Job:
        return bench.job("export", "image", folder / name, output=folder / (output or name))

    folder, source = bench.folder, bench.inputs.medium()
    bench.ours("ingest", "image", source)
    header(*COLUMNS)
    compare(bench, Goal("Export a Deflate COG", "GDAL", 3, 4), ours("own.tif"),
            gdal_cog(source, folder / "peer.tif", "COMPRESS=DEFLATE"))
    compare(bench, Goal("Export Deep Zoom", "libvips", 2, 3), ours("own.dzi", "own_files"), Job(folder / "peer_files", [
        "vips", "dzsave", source, folder / "peer", "--tile-size", 256, "--overlap", 0, "--suffix", ".jpg[Q=85]"]))
    compare(bench, Goal("Export JPEG", "libvips", 1.3, 2), ours("own.jpg"),
            Job(folder / "peer.jpg", ["vips", "copy", source, folder / "peer.jpg[Q=85]"]))


def panorama(bench: Bench) -> None:
    layers, own, other = bench.inputs.layers(), bench.folder / "own.tif", bench.folder / "peer.tif"
    enblend = Job(other, ["enblend", "--primary-seam-generator=nft", "--no-optimize", "--compression=none", "-o", other, *layers])
    ours = [bench.job("mosaic", "image", *layers), bench.job("export", "image", own, "--compression", "none", output=own)]
    blends, exports, *theirs = in_turn(bench.runs, *ours, *[enblend] * enblend.is_installed)
    header(*COLUMNS)
    report(Goal("Panorama, into the store", "enblend", 18, 32), blends, bench.store, sum(theirs, []), other)
    both = [blend.then(written) for blend, written in zip(blends, exports)]
    report(Goal("The same, and then to an uncompressed TIFF", "enblend", 12, 24), both, own, sum(theirs, []), other)


def mosaic(bench: Bench) -> None:
    header(*COLUMNS)
    output, scenes = bench.folder / "peer.tif", bench.inputs.scenes()
    compare(bench, Goal("Scenes", "Orfeo"), bench.job("mosaic", "image", *scenes), Job(output, [
        "otbcli_Mosaic", "-il", *scenes, "-comp.feather", "large", "-harmo.method", "band", "-interpolator", "nn",
        "-out", output, "uint8"]))


def living(bench: Bench) -> None:
    """One scene in the middle of a grid goes and comes back, which changes its eight neighbours."""
    header("Scenes", "Command", "Wall", "CPU", "Peak memory", "Share of the whole 81")
    whole = None
    for across in (9, 18):
        scenes = bench.inputs.grid(across)
        middle = scenes[across // 2 * (across + 1)]
        made = bench.job("mosaic", "image", *scenes).afresh()
        whole = whole or made
        os.sync()
        rounds = [(bench.ours("remove", "image", middle), bench.ours("mosaic", "image", middle)) for _ in range(bench.runs)]
        removed, added = map(Cost.middle, zip(*rounds))
        for name, cost in [("`mosaic` of all", made), ("`remove` one", removed), ("`mosaic` of one more", added)]:
            row(len(scenes), name, *cost.cells(), f"{cost.seconds / whole.seconds:.2f}")


def edits(bench: Bench) -> None:
    """Each edit takes turns with `info`. They are short, so they run three times as often as other jobs."""
    bench.ours("ingest", "image", bench.inputs.big())
    header("Command on the whole image", "Wall", "CPU", "Peak memory", "Written", "`info`", "Times as long", "Must", "Aim")
    wash = ["--level", 6, "--color", "200,120,40", "--opacity", 0.3]
    commands: dict[str, list[object]] = {
        **{f"paint --op {op}": ["paint", "image", "--rect", "0,0,256,256", "--op", op, *wash]
           for op in ("over", "under", "in", "erase")},
        "paint --stroke, soft": ["paint", "image", "--stroke", "128,128", "--radius", 182, "--softness", 1, *wash],
        "adjust --soft": ["adjust", "image", "--soft", "--level", 6, "--stroke", "90,100,170,150", "--radius", 60, "--gain", 1.5],
        "adjust": ["adjust", "image", "--gain", 1.1, "--offset", 3],
    }
    for name, words in commands.items():
        costs: list[tuple[Cost, Cost]] = []
        for _ in range(3 * bench.runs):
            bench.ours("revert", "image", 1)
            before = size(bench.store)
            os.sync()
            costs.append((bench.ours("info", "image"), bench.ours(*words)))
        info, edit = map(Cost.middle, zip(*costs))
        ratio = edit.seconds / info.seconds
        row(f"`{name}`", *edit.cells(), f"{(size(bench.store) - before) / 1024:.0f} KB", f"{info.seconds:.2f} s", f"{ratio:.2f}",
            *(verdict(figure, ratio <= figure) for figure in (EDIT_MUST, EDIT_AIM)))


def scale(bench: Bench) -> None:
    header("Gigapixels", "Wall", "CPU", "Peak memory", "Seconds a gigapixel", "`info`")
    source = bench.folder / "endless.tif"
    for tiles_across in (39, 124, 391):
        write_endless(source, tiles_across)
        gigapixels = (256 * tiles_across) ** 2 / 1e9
        runs = bench.runs if gigapixels < 5 else 1
        cost = Cost.middle(in_turn(runs, bench.job("ingest", "image", source))[0])
        info = Cost.middle(bench.ours("info", "image") for _ in range(bench.runs)).seconds
        row(f"{gigapixels:.1f}", *cost.cells(), f"{cost.seconds / gigapixels:.1f}", f"{info:.3f} s")


def vectors(bench: Bench) -> None:
    """The same mosaic with ever fewer instructions: the time must rise, and the pixels must not change."""
    header("Instructions", "Wall", "CPU", "Peak memory", "SHA-256 of the export")
    output = bench.folder / "out.tif"
    for name, switch in [("All", ""), ("No AVX-512", "DOTNET_EnableAVX512"), ("No AVX2", "DOTNET_EnableAVX2"),
                         ("No vectors", "DOTNET_EnableHWIntrinsic")]:
        shutil.rmtree(bench.store, ignore_errors=True)
        env = {switch: "0"} if switch else {}
        cost = bench.ours("mosaic", "image", *bench.inputs.scenes()[:2], env=env)
        bench.ours("export", "image", output, "--compression", "none", env=env)
        row(name, *cost.cells(), hashlib.sha256(output.read_bytes()).hexdigest()[:16])


def kernels_program() -> Path:
    run("dotnet", "build", ROOT / "bench/Kernels", "-c", "Release", "-o", ROOT / "artifacts/kernels")
    return ROOT / "artifacts/kernels/TileEngine.Bench"


def kernels(bench: Bench) -> None:
    lines = run(kernels_program(), env={"TMPDIR": str(bench.folder)}).output.splitlines()
    for line, previous in zip(lines[1:], lines):
        if line.startswith("|"):
            print(line if previous.startswith("|") else "\n" + line)
