"""Ingest onto another grid, beside gdalwarp."""
from jobs import COLUMNS, Goal, compare
from measure import Bench, Job, header


def ingest(bench: Bench) -> None:
    """gdalwarp writes a flat, tiled and uncompressed file, with as many threads as TileEngine has."""
    source, output = bench.inputs.medium(), bench.folder / "peer.tif"
    peer = ["gdalwarp", "-t_srs", "EPSG:3857", "-r", "bilinear", "-multi", "-wo", "NUM_THREADS=ALL_CPUS", "-co", "TILED=YES"]
    header(*COLUMNS)
    compare(bench, Goal("Ingest into Web Mercator", "gdalwarp", 2, 4), bench.job("ingest", "image", source, "--crs", "EPSG:3857"),
            Job(output, [*peer, source, output]))
