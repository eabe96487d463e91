using TileEngine.Formats.Reading;
using TileEngine.Formats.Reading.Blocks;

namespace TileEngine.Formats.Gdal;

/// <summary>
/// Reads through GDAL in runs that follow the file's own blocks. Each thread borrows a dataset from the job's pool.
/// </summary>
internal sealed class GdalDecoder(OpenRequest request, string prefix, BlockGrid grid, SampleType type, bool mask)
    : RunDecoder(grid)
{
    private const int VirtualBlockSide = 1024;

    public static BlockGrid GridOf(string path, GdalDataset dataset, int pixelBytes)
    {
        var (width, height) = (dataset.Width, dataset.Height);
        GdalApi.GDALGetBlockSize(dataset.Band(0), out int across, out int down);
        InputLimits.Check(
            path, (long)across * down * pixelBytes, InputLimits.UnstreamedBytesMax, "bytes in a block that GDAL decodes whole");

        // A VRT's sources may be strips or streams, so it is read row by row if GDAL can keep a row of their tiles.
        if (dataset.Driver == "VRT")
        {
            across = down = 512L * width * pixelBytes <= GdalLibrary.CacheBytes ? width : VirtualBlockSide;
        }

        if (across >= width)
        {
            InputLimits.CheckRow(path, (long)width * pixelBytes);
            return BlockGrid.Sequential(width, height, pixelBytes);
        }

        (across, down) = (Enlarged(across), Enlarged(down));
        InputLimits.CheckRow(path, (long)across * pixelBytes);
        return new BlockGrid(
            width, height, pixelBytes, across, Math.Clamp(BlockGrid.BlockBytesMax / (across * pixelBytes), 1, down), down);

        static int Enlarged(int side) => side * Math.Max(1, PixelRect.TileSize / Math.Max(1, side));
    }

    public override IRowReader Open(int left, int top) =>
        new Rows(this, request.File.Handles.Take<GdalDataset>(this) ?? GdalDataset.Open(request, prefix), left, top);

    private void Read(GdalDataset dataset, PixelRect area, Span<byte> rows)
    {
        // GDAL writes as many bands as the file has now, so the room for them must be certain.
        if (!mask && dataset.Bands * type.Size() != Grid.PixelBytes)
        {
            throw new InvalidDataException($"GDAL finds {dataset.Bands} bands, which the header does not bear out");
        }

        dataset.Read(area, rows, Grid.RowBytes, type, mask);
    }

    private void Return(GdalDataset dataset) => request.File.Handles.Return(this, dataset);

    private sealed class Rows(GdalDecoder decoder, GdalDataset dataset, int left, int top) : IRowReader
    {
        public void Read(Span<byte> rows)
        {
            var grid = decoder.Grid;
            int count = rows.Length / grid.RowBytes;
            decoder.Read(dataset, new PixelRect(left, top, Math.Min(grid.BlockWidth, grid.Width - left), count), rows);
            top += count;
        }

        public void Finish()
        {
        }

        public void Dispose() => decoder.Return(dataset);
    }
}
