using System.Buffers.Binary;
using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Formats.Writing.Tiff;

/// <summary>
/// A tiled BigTIFF that is never written: any of its bytes are made when they are read. Its tiles are not compressed, so each
/// one's place follows from its number, and even the index is made on demand. The order is a COG's. Thread-safe.
/// </summary>
internal sealed class VirtualTiff
{
    private const int Block = PixelRect.TileSize, TileSideMax = 4096, RunBytesMax = 8 << 20, IndexRunBytes = 1 << 16;

    /// <summary>libtiff keeps 16 bytes for every tile before the one that it reads, so large images get larger tiles.</summary>
    private const long UsualTilesMax = 1 << 22;

    /// <summary>GDAL fetches whole multiples of 16 KB, which then hold nothing of a neighbouring tile.</summary>
    private const int Alignment = 1 << 14;

    private readonly PixelReader read;
    private readonly EmptyMarks marks;
    private readonly byte[] header;
    private readonly int side;
    private readonly List<Section> sections = [];

    /// <param name="source">Gives the size and the kind of the pixels.</param>
    /// <param name="options">The tags. Their compression is not used.</param>
    /// <param name="marks">How pixels without data are marked.</param>
    /// <param name="read">Gives the pixels.</param>
    public VirtualTiff(PixelSource source, GeoTiffOptions options, EmptyMarks marks, PixelReader read)
    {
        (this.marks, this.read, side) = (marks, read, TileSideFor(source.Area));
        int pixelBits = 8 * (source.Bands + (marks.HasAlpha ? 1 : 0)) * source.Type.Size();
        options = options with { Compression = TiffCompression.None };
        var (pyramid, keys) = (new TilePyramid(source, Block), options.Crs?.ToKeys());
        var layers = TiffDirectories.InOrder(pyramid.Levels, marks.HasMask).ToList().ConvertAll(
            image => new Layer(image.Level, image.Mask, pyramid.SizeAt(image.Level), side, image.Mask ? 1 : pixelBits));

        // The header's size does not depend on the places that it names.
        Append(Part.Header, null, TiffDirectoryWriter.SizeOfAll(Directories(), big: true, preambleBytes: 0), sizeof(long));
        var smallestFirst = layers.OrderByDescending(layer => layer.Level).ToList();
        foreach (var layer in smallestFirst)
        {
            layer.OffsetsAt = Append(Part.Offsets, layer, layer.Tiles * sizeof(long), sizeof(long));
            layer.CountsAt = Append(Part.Counts, layer, layer.Tiles * sizeof(long), layer == smallestFirst[^1] ? Alignment : 1);
        }

        smallestFirst.ForEach(layer => layer.TilesAt = Append(Part.Tiles, layer, layer.Tiles * layer.TileBytes, Alignment));
        using var written = new MemoryStream();
        TiffDirectoryWriter.WriteAll(written, Directories(), big: true, preamble: []);
        header = written.ToArray();

        List<TiffDirectoryWriter> Directories() => TiffDirectories.Describe(source, options, keys, layers.ConvertAll(layer =>
        {
            var directory = layer.IsMask
                ? TiffDirectories.Mask(TiffCompression.None)
                : TiffDirectories.Pixels(source, options, marks);
            TiffDirectories.AddSize(directory, layer.Size, layer.Level, layer.IsMask, side);
            directory.Elsewhere(TiffTag.TileOffsets, layer.Tiles, layer.Tiles == 1 ? layer.TilesAt : layer.OffsetsAt);
            directory.Elsewhere(TiffTag.TileByteCounts, layer.Tiles, layer.Tiles == 1 ? layer.TileBytes : layer.CountsAt);
            return directory;
        }));
    }

    /// <summary>A rectangle of the full image, at level 0, or of an overview. Both count from (0, 0).</summary>
    public delegate Raster PixelReader(int level, PixelRect area, CancellationToken cancellation);

    private enum Part
    {
        Header,
        Offsets,
        Counts,
        Tiles,
        Padding,
    }

    public long Length { get; private set; }

    /// <summary>Whether GDAL can read an image of this size: it counts a side in 31 bits, and holds the index in 2 GB.</summary>
    public static bool Fits(PixelRect area) =>
        Math.Max(area.Width, area.Height) <= int.MaxValue - TileSideMax && TilesOf(area, TileSideMax) <= 1 << 27;

    /// <summary>How many bytes from an offset on are best made by one <see cref="Read"/>, and whether they are pixels.</summary>
    public (int Length, bool ArePixels) RunAt(long offset)
    {
        var section = SectionAt(offset);
        if (section is not { Part: Part.Tiles, Layer: { } layer })
        {
            return ((int)Math.Min(section.End - offset, IndexRunBytes), false);
        }

        int rows = Math.Min(Block, 1 << int.Log2(RunBytesMax / layer.RowBytes)), runBytes = rows * layer.RowBytes;
        return (runBytes - (int)((offset - section.Start) % runBytes), true);
    }

    /// <summary>Makes the bytes from an offset on; at most as many as <see cref="RunAt"/> says.</summary>
    public void Read(long offset, Span<byte> bytes, CancellationToken cancellation)
    {
        var section = SectionAt(offset);
        long start = offset - section.Start;
        bytes.Clear();
        switch (section.Part)
        {
            case Part.Header:
                header.AsSpan((int)start, bytes.Length).CopyTo(bytes);
                break;
            case Part.Offsets:
                ReadSeries(start, bytes, section.Layer!.TilesAt, step: section.Layer.TileBytes);
                break;
            case Part.Counts:
                ReadSeries(start, bytes, section.Layer!.TileBytes, step: 0);
                break;
            case Part.Tiles:
                ReadRows(section.Layer!, start, bytes, cancellation);
                break;
        }
    }

    private static double TilesOf(PixelRect area, int side) => (area with { X = 0, Y = 0 }).Coarser(int.Log2(side)).Area;

    private static int TileSideFor(PixelRect area)
    {
        int side = Block;
        while (side < TileSideMax && TilesOf(area, side) > UsualTilesMax)
        {
            side *= 2;
        }

        return side;
    }

    private static void ReadSeries(long start, Span<byte> bytes, long first, long step)
    {
        Span<byte> word = stackalloc byte[sizeof(long)];
        for (long index = start / word.Length; index * word.Length < start + bytes.Length; index++)
        {
            BinaryPrimitives.WriteInt64LittleEndian(word, first + (index * step));
            CopyOverlap(word, (index * word.Length) - start, bytes);
        }
    }

    /// <summary>Lays bytes at a place, which may be before the target, and copies those that fall in it.</summary>
    private static void CopyOverlap(ReadOnlySpan<byte> from, long place, Span<byte> to)
    {
        long first = Math.Max(place, 0), end = Math.Min(place + from.Length, to.Length);
        if (first < end)
        {
            from[(int)(first - place)..(int)(end - place)].CopyTo(to[(int)first..]);
        }
    }

    private long Append(Part part, Layer? layer, long bytes, int endAlignment)
    {
        long start = Length, end = start + bytes;
        Length = (end + endAlignment - 1) / endAlignment * endAlignment;
        sections.AddRange(new Section(part, layer, start, end), new Section(Part.Padding, null, end, Length));
        return start;
    }

    private Section SectionAt(long offset) => sections.First(section => offset < section.End);

    private void ReadRows(Layer layer, long start, Span<byte> bytes, CancellationToken cancellation)
    {
        var (tile, within) = Math.DivRem(start, layer.TileBytes);
        var (row, column) = Math.DivRem(tile, layer.TilesAcross);
        long top = within / layer.RowBytes, bottom = ((within + bytes.Length - 1) / layer.RowBytes) + 1;
        for (int left = 0; left < side; left += Block)
        {
            cancellation.ThrowIfCancellationRequested();
            var area = new PixelRect((column * side) + left, (row * side) + top, Block, bottom - top).Intersect(layer.Size);
            if (area.IsEmpty)
            {
                return;
            }

            using var pixels = read(layer.Level, area, cancellation);
            using var made = layer.IsMask ? TileCodec.MaskBits(pixels) : Marked(pixels, layer.Level);
            for (int y = 0; y < pixels.Height; y++)
            {
                CopyOverlap((made ?? pixels).Row(y), ((top + y) * layer.RowBytes) + (left / 8 * layer.PixelBits) - within, bytes);
            }
        }
    }

    private Raster? Marked(Raster pixels, int level)
    {
        if (level > 0)
        {
            marks.MendOverview(pixels);
        }

        return marks.Apply(pixels);
    }

    private sealed record Section(Part Part, Layer? Layer, long Start, long End);

    /// <summary>The image, an overview, or the mask of either.</summary>
    private sealed record Layer(int Level, bool IsMask, PixelRect Size, int Side, int PixelBits)
    {
        public long Tiles => (long)TilesOf(Size, Side);

        public long TilesAcross => (Size.Width + Side - 1) / Side;

        public int RowBytes => Side / 8 * PixelBits;

        public long TileBytes => (long)Side * RowBytes;

        public long OffsetsAt { get; set; }

        public long CountsAt { get; set; }

        public long TilesAt { get; set; }
    }
}
