"""Blends scenes on a running server, paints on the result, and saves an overview.

    python3 -m grpc_tools.protoc -I protos --python_out=. --grpc_python_out=. protos/tileengine/v1/*.proto
    PYTHONPATH=. python3 examples/python/quickstart.py 127.0.0.1:8081 overview.png scenes/*.tif
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import grpc
from tileengine.v1 import common_pb2, edits_pb2, files_pb2, jobs_pb2, tiles_pb2
from tileengine.v1 import edits_pb2_grpc, files_pb2_grpc, jobs_pb2_grpc, tiles_pb2_grpc

IMAGE = "quickstart"


def chunks(paths: list[Path]) -> Iterator[files_pb2.UploadFilesRequest]:
    for path in paths:
        yield files_pb2.UploadFilesRequest(name=path.name)
        with path.open("rb") as file:
            while data := file.read(1 << 20):
                yield files_pb2.UploadFilesRequest(data=data)


def main(address: str, output: Path, scenes: list[Path]) -> None:
    channel = grpc.insecure_channel(address)
    upload = files_pb2_grpc.FilesStub(channel).UploadFiles(chunks(scenes))

    jobs = jobs_pb2_grpc.JobsStub(channel)
    mosaic = jobs_pb2.MosaicSpec(image=IMAGE, scenes=jobs_pb2.Scenes(inputs=[upload.reference]))
    job = jobs.SubmitJob(jobs_pb2.SubmitJobRequest(mosaic=mosaic))
    for job in jobs.WatchJob(jobs_pb2.WatchJobRequest(id=job.id)):
        print(f"{job.progress:4.0%} {job.stage}", file=sys.stderr)
    if job.state != jobs_pb2.JOB_STATE_SUCCEEDED:
        sys.exit(job.error.message or "the job was cancelled")

    square = edits_pb2.Shape(rect=common_pb2.Rect(x=0, y=0, width=64, height=64))
    edit = edits_pb2.Edit(paint=edits_pb2.Paint(shape=square, color=[255]))
    image = edits_pb2_grpc.EditsStub(channel).ApplyEdits(edits_pb2.ApplyEditsRequest(image=IMAGE, edits=[edit])).image

    request = tiles_pb2.ReadRegionRequest(image=IMAGE, level=image.overview_level, encoding=common_pb2.ENCODING_PNG)
    output.write_bytes(b"".join(chunk.data for chunk in tiles_pb2_grpc.TilesStub(channel).ReadRegion(request)))
    print(f"{image.name} version {image.version}: {image.bounds.width} x {image.bounds.height}")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), [Path(name) for name in sys.argv[3:]])
