"""The parts of the benchmark that time commands."""
import hashlib
import os
import shutil
from pathlib import Path

from inputs import write_endless
from measure import MB, ROOT, Bench, Cost, best, header, row, run, size

COLUMNS = ("Job", "Program", "Wall", "CPU", "Peak memory", "On disk", "TileEngine's speed", "TileEngine's size")


def vips_pyramid(source: Path, output: Path) -> list[object]:
    return ["vips", "tiffsave", source, output, "--tile", "--tile-width", 256, "--tile-height", 256, "--pyramid",
            "--compression", "zstd", "--level", 1, "--predictor", "horizontal", "--bigtiff"]


def compare(bench: Bench, job: str, words: list[object], peer: str, peer_runs: int, output: Path, command: list[object]) -> None:
    ours = bench.ours_afresh(*words)
    row(job, "TileEngine", *ours.cells(), f"{size(bench.store) / MB:.0f} MB", "", "")
    if not shutil.which(str(command[0])):
        row("", f"{peer} is not installed", *[""] * 6)
        return
    theirs = best(peer_runs, output, *command)
    row("", peer, *theirs.cells(), f"{size(output) / MB:.0f} MB",
        f"{theirs.seconds / ours.seconds:.1f} times", f"{size(bench.store) / size(output):.2f}")


def ingest(bench: Bench) -> None:
    header(*COLUMNS)
    output = bench.folder / "peer.tif"
    for job, source in [("Ingest, tiled Deflate", bench.inputs.big()), ("Ingest, uncompressed", bench.inputs.big_raw())]:
        compare(bench, job, ["ingest", "image", source], "libvips", bench.runs, output, vips_pyramid(source, output))


def mosaic(bench: Bench) -> None:
    header(*COLUMNS)
    output, layers, scenes = bench.folder / "peer.tif", bench.inputs.layers(), bench.inputs.scenes()
    compare(bench, "Panorama", ["mosaic", "image", *layers], "enblend", 1, output,
            ["enblend", "--primary-seam-generator=nft", "--no-optimize", "--compression=none", "-o", output, *layers])
    compare(bench, "Scenes", ["mosaic", "image", *scenes], "Orfeo", 1, output,
            ["otbcli_Mosaic", "-il", *scenes, "-comp.feather", "large", "-harmo.method", "band", "-interpolator", "nn",
             "-out", output, "uint8"])


def living(bench: Bench) -> None:
    """One scene in the middle of a grid goes and comes back, which changes its eight neighbours."""
    header("Scenes", "Command", "Wall", "CPU", "Peak memory", "Share of the whole 81")
    whole = None
    for across in (9, 18):
        scenes = bench.inputs.grid(across)
        middle = scenes[across // 2 * (across + 1)]
        made = best(1, bench.store, bench.program, "mosaic", "image", *scenes, "--store", bench.store)
        whole = whole or made
        os.sync()
        rounds = [(bench.ours("remove", "image", middle), bench.ours("mosaic", "image", middle)) for _ in range(bench.runs)]
        removed, added = (min(costs, key=lambda cost: cost.seconds) for costs in zip(*rounds))
        for name, cost in [("`mosaic` of all", made), ("`remove` one", removed), ("`mosaic` of one more", added)]:
            row(len(scenes), name, *cost.cells(), f"{cost.seconds / whole.seconds:.2f}")


def edits(bench: Bench) -> None:
    bench.ours("ingest", "image", bench.inputs.big())
    header("Command on the whole image", "Wall", "CPU", "Peak memory", "Written")
    wash = ["--level", 6, "--color", "200,120,40", "--opacity", 0.3]
    commands: dict[str, list[object]] = {
        "info": ["info", "image"],
        **{f"paint --op {op}": ["paint", "image", "--rect", "0,0,256,256", "--op", op, *wash]
           for op in ("over", "under", "in", "erase")},
        "paint --stroke, soft": ["paint", "image", "--stroke", "128,128", "--radius", 182, "--softness", 1, *wash],
        "adjust --soft": ["adjust", "image", "--soft", "--level", 6, "--stroke", "90,100,170,150", "--radius", 60, "--gain", 1.5],
        "adjust": ["adjust", "image", "--gain", 1.1, "--offset", 3],
    }
    for name, words in commands.items():
        costs: list[Cost] = []
        for _ in range(bench.runs):
            bench.ours("revert", "image", 1)
            before = size(bench.store)
            costs.append(bench.ours(*words))
        row(f"`{name}`", *min(costs, key=lambda cost: cost.seconds).cells(), f"{(size(bench.store) - before) / 1024:.0f} KB")


def scale(bench: Bench) -> None:
    header("Gigapixels", "Wall", "CPU", "Peak memory", "Seconds a gigapixel", "`info`")
    source = bench.folder / "endless.tif"
    for tiles_across in (39, 124, 391):
        write_endless(source, tiles_across)
        gigapixels = (256 * tiles_across) ** 2 / 1e9
        runs = bench.runs if gigapixels < 5 else 1
        cost = best(runs, bench.store, bench.program, "ingest", "image", source, "--store", bench.store)
        info = min(bench.ours("info", "image").seconds for _ in range(bench.runs))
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
