"""Tile serving beside IIPImage. Every server listens on loopback, and is ended by its process id."""
import json
import math
import os
import random
import re
import selectors
import shutil
import socket
import subprocess
import time
import urllib.request
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import cycle, takewhile
from pathlib import Path
from statistics import median

from osgeo import gdal

import tile_inputs
from inputs import Inputs
from jobs import Goal, kernels_program, verdict, vips_pyramid
from measure import MB, Bench, header, row, run

CLIENTS = 4
IIPSRV = Path("/usr/lib/iipimage-server/iipsrv.fcgi")
LOOPBACK = "127.0.0.1"
Route = Callable[[int, int], str]
SOFT_PAINT = "paint --soft --level 6 --stroke 64,64,65,65 --radius 96 --softness 1 --opacity 0.5 --color 200,120,40"


@dataclass(frozen=True)
class Server:
    port: int
    process_ids: list[int]

    def cpu_seconds(self) -> float:
        """Of the processes and their children."""
        children = [Path(f"/proc/{pid}/task/{pid}/children").read_text().split() for pid in self.process_ids]
        fields = [Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in sum(children, [*self.process_ids])]
        return sum(int(own[11]) + int(own[12]) for own in fields) / os.sysconf("SC_CLK_TCK")


@dataclass(frozen=True)
class Rate:
    per_second: float
    p50: float
    p99: float
    cpu_seconds: float

    def cells(self) -> list[str]:
        return [f"{self.per_second:.0f}", *(f"{time * 1000:.2f} ms" for time in (self.p50, self.p99, self.cpu_seconds))]

    @staticmethod
    def middle(rates: Iterable["Rate"]) -> "Rate":
        return Rate(*(float(median(figures)) for figures in zip(*(vars(rate).values() for rate in rates))))


@dataclass(frozen=True)
class Kind:
    """A row of the table: a stored image, and whether its tiles are asked for in Web Mercator."""
    goal: Goal
    image: str
    source: Callable[[Inputs], Path]
    edit: str = ""
    is_xyz: bool = False


PEER = "IIPImage"
KINDS = [
    Kind(Goal("8-bit RGB", PEER, 1.1, 2), "plain", Inputs.medium),
    Kind(Goal("After `adjust`", PEER, 0.7, 1.5), "adjusted", Inputs.medium, "adjust --gain 1.1,1.05,0.9 --offset 5"),
    Kind(Goal("Under soft paint", PEER, 0.7, 1.5), "painted", Inputs.medium, SOFT_PAINT),
    Kind(Goal("With holes in every tile", PEER, 0.7, 1.5), "holes", tile_inputs.with_holes),
    Kind(Goal("Four bands of uint16", PEER, 0.5, 1), "deep", tile_inputs.sixteen_bit),
    Kind(Goal("Float32", PEER, 0.5, 1), "heights", tile_inputs.heights),
    Kind(Goal("XYZ from UTM, 8-bit", PEER, 0.4, 1), "plain", Inputs.medium, is_xyz=True),
    Kind(Goal("XYZ from UTM, uint16", PEER, 0.25, 0.7), "deep", tile_inputs.sixteen_bit, is_xyz=True),
]
COLUMNS = ["Tiles a second", "p50", "p99", "The server's CPU for a tile"]


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def server(port: int, *command: object, env: dict[str, str] | None = None) -> Iterator[int]:
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(list(map(str, command)), stdout=quiet, stderr=quiet, env=os.environ | (env or {}))
    try:
        for _ in range(300):
            with socket.socket() as probe:
                if probe.connect_ex((LOOPBACK, port)) == 0:
                    break
            time.sleep(0.1)
        yield process.pid
    finally:
        process.terminate()
        process.wait(60)


def fetch(target: Server, paths: Iterable[str]) -> Rate:
    """Gives the rate and latencies over a few kept-alive connections. Bare sockets leave the cores to the server."""
    port, cpu_before = target.port, target.cpu_seconds()
    waiting, selector, latencies, start = iter(paths), selectors.DefaultSelector(), [], time.perf_counter()

    def ask(client: socket.socket) -> None:
        if path := next(waiting, None):
            client.sendall(f"GET {path} HTTP/1.1\r\nHost: {LOOPBACK}:{port}\r\n\r\n".encode())
            selector.modify(client, selectors.EVENT_READ, (time.perf_counter(), bytearray()))
        else:
            selector.unregister(client)
            client.close()

    for client in [socket.create_connection((LOOPBACK, port)) for _ in range(CLIENTS)]:
        selector.register(client, selectors.EVENT_READ)
        ask(client)
    while selector.get_map():
        ready = selector.select(30)
        if not ready:
            raise TimeoutError("the server stopped answering")
        for key, _ in ready:
            (asked, answer), connection = key.data, key.fileobj
            assert isinstance(connection, socket.socket)
            answer += connection.recv(1 << 18) or b"the connection closed\r\n\r\n"
            if (end := answer.find(b"\r\n\r\n")) < 0:
                continue
            length = re.search(rb"(?i)content-length: (\d+)", answer[:end])
            if not (answer.startswith(b"HTTP/1.1 200") and length and b"image/jpeg" in answer[:end]):
                raise ValueError(f"not a tile: {answer[:200]!r}")
            if len(answer) >= end + 4 + int(length[1]):
                latencies.append(time.perf_counter() - asked)
                ask(connection)
    rate = len(latencies) / (time.perf_counter() - start)
    latencies.sort()
    p50, p99 = (latencies[int(len(latencies) * share)] for share in (0.5, 0.99))
    return Rate(rate, p50, p99, (target.cpu_seconds() - cpu_before) / len(latencies))


def warm_up(target: Server, paths: list[str]) -> None:
    """Asks for other images' tiles, so that the start does not count. .NET optimises code only after a pause."""
    fetch(target, paths[::4])
    time.sleep(3.5)
    fetch(target, (path for index, path in enumerate(paths) if index % 4))
    for _ in range(100):
        before = target.cpu_seconds()
        time.sleep(0.3)
        if target.cpu_seconds() - before < 0.015:
            break


def shuffled(route: Route, columns: range, rows: range) -> list[str]:
    paths = [route(x, y) for y in rows for x in columns]
    random.Random(1).shuffle(paths)
    return paths


def tiles_across(source: Path) -> int:
    return int(gdal.Open(str(source)).RasterXSize) // 256


def level_zero(image: str, across: int) -> list[str]:
    return shuffled(lambda x, y: f"/images/{image}/tiles/0/{x}/{y}.jpg", range(across), range(across))


def finest_zoom(target: Server, image: str) -> list[str]:
    """All but a margin, so that no tile is quick for being empty."""
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            f"http://{LOOPBACK}:{target.port}/xyz/{image}.json") as answer:
        described = json.load(answer)
    (west, south, east, north), zoom, margin = described["bounds"], described["maxzoom"], 2

    def between(first_turns: float, last_turns: float) -> range:
        return range(math.ceil((first_turns + 0.5) * 2**zoom) + margin, int((last_turns + 0.5) * 2**zoom) - margin)

    top, bottom = (-math.asinh(math.tan(math.radians(latitude))) / math.tau for latitude in (north, south))
    return shuffled(lambda x, y: f"/xyz/{image}/{zoom}/{x}/{y}.jpg", between(west / 360, east / 360), between(top, bottom))


@contextmanager
def tileengine(bench: Bench, grpc: int | None = None) -> Iterator[Server]:
    """A new server, with empty caches."""
    http = free_port()
    addresses = ["--http", f"{LOOPBACK}:{http}", "--grpc", f"{LOOPBACK}:{grpc or free_port()}"]
    with server(http, bench.program, "serve", "--store", bench.store, *addresses) as pid:
        yield Server(http, [pid])


def iipimage(bench: Bench, source: Path) -> list[Rate] | None:
    """Each tile for the first time, and again."""
    if not (IIPSRV.exists() and shutil.which("nginx") and shutil.which("vips")):
        return None
    pyramid, port, workers = bench.folder / "image.tif", free_port(), [free_port() for _ in range(os.cpu_count() or 1)]
    if not pyramid.exists():
        run(*vips_pyramid(source, pyramid))
        os.link(pyramid, bench.folder / "other.tif")
    os.sync()
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    folders = " ".join(f"{kind}_temp_path {bench.folder}/{kind};" for kind in kinds)
    (bench.folder / "nginx.conf").write_text(f"""
        daemon off; pid {bench.folder}/nginx.pid; events {{}}
        http {{ access_log off; keepalive_requests 100000; fastcgi_buffers 16 16k; {folders}
          upstream iip {{ {" ".join(f"server {LOOPBACK}:{worker};" for worker in workers)} }}
          server {{ listen {LOOPBACK}:{port};
            location / {{
                fastcgi_pass iip; fastcgi_param QUERY_STRING $query_string; fastcgi_param REQUEST_METHOD GET; }} }} }}""")

    def paths(name: str) -> list[str]:
        across = tiles_across(source)
        finest = f"/?FIF={bench.folder}/{name}.tif&JTL={(across - 1).bit_length()}"
        return shuffled(lambda x, y: f"{finest},{y * across + x}", range(across), range(across))

    with ExitStack() as stack:
        settings = {"JPEG_QUALITY": "85", "VERBOSITY": "0"}
        pids = [stack.enter_context(server(worker, IIPSRV, "--bind", f"{LOOPBACK}:{worker}", env=settings)) for worker in workers]
        pids.append(stack.enter_context(server(port, "nginx", "-e", "stderr", "-c", bench.folder / "nginx.conf")))
        warm_up(Server(port, pids), paths("other"))
        rates = [fetch(Server(port, pids), paths("image")) for _ in range(2)]
    return rates


def first_time(bench: Bench, kinds: list[Kind]) -> list[Rate]:
    """From one new server, so the kinds must not share an image."""
    with tileengine(bench) as ours:
        def paths(kind: Kind, image: str) -> list[str]:
            return finest_zoom(ours, image) if kind.is_xyz else level_zero(image, tile_inputs.SIDE // 256)

        twins = [path for kind in kinds for path in paths(kind, f"{kind.image}-twin")]
        warm_up(ours, [*twins, *(f"{path}?quality=84" for path in twins)])
        return [fetch(ours, paths(kind, kind.image)) for kind in kinds]


def tiles(bench: Bench) -> None:
    """First-time tiles of each kind of image, beside IIPImage's of the plain one."""
    for kind in (kind for kind in KINDS if not kind.is_xyz):
        for image in (kind.image, f"{kind.image}-twin"):
            bench.ours("ingest", image, kind.source(bench.inputs))
            if kind.edit:
                command, *flags = kind.edit.split()
                bench.ours(command, image, *flags)
    theirs: list[Rate] = []
    ours: dict[Kind, list[Rate]] = {kind: [] for kind in KINDS}
    for _ in range(bench.runs):
        for is_xyz in (False, True):
            theirs += (iipimage(bench, bench.inputs.medium()) or [])[:1]
            kinds = [kind for kind in KINDS if kind.is_xyz == is_xyz]
            for kind, rate in zip(kinds, first_time(bench, kinds)):
                ours[kind].append(rate)
    header("First-time JPEG tiles, four clients", *COLUMNS, "Speed against IIPImage", "Must", "Aim")
    if theirs:
        row("IIPImage, 8-bit RGB", *Rate.middle(theirs).cells(), "", "", "")
    for kind, rates in ours.items():
        rate, goal = Rate.middle(rates), kind.goal
        speed = rate.per_second / Rate.middle(theirs).per_second if theirs else 0
        verdicts = [verdict(figure, speed >= (figure or 0)) for figure in (goal.must, goal.aim)]
        row(goal.title, *rate.cells(), *([f"{speed:.2f}", *verdicts] if theirs else [""] * 3))


def serve(bench: Bench) -> None:
    """The big image: its tiles for the first time, again, during an upload, and over gRPC."""
    big, client, grpc = bench.inputs.big(), kernels_program(), free_port()
    across = tiles_across(big)
    for name in ("image", "other", "third"):
        bench.ours("ingest", name, big)
    theirs: list[list[Rate]] = []
    ours: list[list[Rate]] = []
    for _ in range(bench.runs):
        theirs += filter(None, [iipimage(bench, big)])
        with tileengine(bench) as target:
            warm_up(target, level_zero("other", across))
            ours.append([fetch(target, level_zero("image", across)) for _ in range(2)])
    header("JPEG tiles, four clients", "Program", *COLUMNS, "TileEngine's speed")
    for index, title in enumerate(["Each for the first time", "The same again"]):
        rate = Rate.middle(rates[index] for rates in ours)
        row(title, "TileEngine", *rate.cells(), "")
        if theirs:
            peer = Rate.middle(rates[index] for rates in theirs)
            row("", "IIPImage", *peer.cells(), f"{rate.per_second / peer.per_second:.1f} times")
    with tileengine(bench, grpc) as target:
        warm_up(target, level_zero("other", across))
        with subprocess.Popen([bench.program, "ingest", "busy", big, "--server", f"http://{LOOPBACK}:{grpc}"],
                              stdout=subprocess.DEVNULL) as ingest:
            paths = takewhile(lambda _: ingest.poll() is None, cycle(level_zero("third", across)))
            row("While the server ingests an upload", "TileEngine", *fetch(target, paths).cells(), "")
        streamed = float(run(client, "stream", f"http://{LOOPBACK}:{grpc}", "image").output)
        peak = re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{target.process_ids[0]}/status").read_text())[0]
        print(f"\nOne gRPC stream: {streamed:.0f} raw tiles a second, {streamed * 3 * 65536 / MB:.0f} MB/s.")
        print(f"The server's peak: {int(peak) >> 10} MB.")
