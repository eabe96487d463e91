"""Tile serving beside IIPImage. Every server listens on loopback, and is ended by its process id."""
import os
import random
import re
import selectors
import shutil
import socket
import subprocess
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import cycle, takewhile
from pathlib import Path

from jobs import kernels_program, vips_pyramid
from measure import MB, Bench, header, row, run

CLIENTS = 4
IIPSRV = Path("/usr/lib/iipimage-server/iipsrv.fcgi")
LOOPBACK = "127.0.0.1"
TILES_ACROSS = 64
Route = Callable[[int, int], str]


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


def fetch(port: int, paths: Iterable[str]) -> list[str]:
    """Gives the rate and latencies over a few kept-alive connections. Bare sockets leave the cores to the server."""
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
    return [f"{rate:.0f}", *(f"{latencies[int(len(latencies) * share)] * 1000:.1f} ms" for share in (0.5, 0.99))]


def level_zero(route: Route) -> list[str]:
    paths = [route(x, y) for y in range(TILES_ACROSS) for x in range(TILES_ACROSS)]
    random.Random(1).shuffle(paths)
    return paths


def first_and_again(port: int, warm_up: Route, route: Route) -> list[list[str]]:
    """Each server first answers for another image, so that start-up and compilation do not count."""
    fetch(port, level_zero(warm_up))
    return [fetch(port, level_zero(route)) for _ in range(2)]


def iipimage(bench: Bench) -> list[list[str]] | None:
    if not (IIPSRV.exists() and shutil.which("nginx") and shutil.which("vips")):
        return None
    pyramid, port, workers = bench.folder / "image.tif", free_port(), [free_port() for _ in range(os.cpu_count() or 1)]
    run(*vips_pyramid(bench.inputs.big(), pyramid))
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

    def route(name: str) -> Route:
        return lambda x, y: f"/?FIF={bench.folder}/{name}.tif&JTL=6,{y * TILES_ACROSS + x}"

    with ExitStack() as stack:
        for worker in workers:
            settings = {"JPEG_QUALITY": "85", "VERBOSITY": "0"}
            stack.enter_context(server(worker, IIPSRV, "--bind", f"{LOOPBACK}:{worker}", env=settings))
        stack.enter_context(server(port, "nginx", "-e", "stderr", "-c", bench.folder / "nginx.conf"))
        rates = first_and_again(port, route("other"), route("image"))
    return rates


def serve(bench: Bench) -> None:
    def route(name: str) -> Route:
        return lambda x, y: f"/images/{name}/tiles/0/{x}/{y}.jpg"

    client, theirs, http, grpc = kernels_program(), iipimage(bench), free_port(), free_port()
    for name in ("image", "other", "third"):
        bench.ours("ingest", name, bench.inputs.big())
    header("JPEG tiles, four clients", "Program", "Tiles a second", "p50", "p99", "TileEngine's speed")
    addresses = ["--http", f"{LOOPBACK}:{http}", "--grpc", f"{LOOPBACK}:{grpc}"]
    with server(http, bench.program, "serve", "--store", bench.store, *addresses) as pid:
        for index, ours in enumerate(first_and_again(http, route("other"), route("image"))):
            row(["Each for the first time", "The same again"][index], "TileEngine", *ours, "")
            if theirs:
                row("", "IIPImage", *theirs[index], f"{int(ours[0]) / int(theirs[index][0]):.1f} times")
        with subprocess.Popen([bench.program, "ingest", "busy", bench.inputs.big(), "--server", f"http://{LOOPBACK}:{grpc}"],
                              stdout=subprocess.DEVNULL) as ingest:
            paths = takewhile(lambda _: ingest.poll() is None, cycle(level_zero(route("third"))))
            row("While the server ingests an upload", "TileEngine", *fetch(http, paths), "")
        rate = float(run(client, "stream", f"http://{LOOPBACK}:{grpc}", "image").output)
        peak = re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[0]
        print(f"\nOne gRPC stream: {rate:.0f} raw tiles a second, {rate * 3 * 65536 / MB:.0f} MB/s.")
        print(f"The server's peak: {int(peak) >> 10} MB.")
