using System.IO.Hashing;
using System.Runtime.InteropServices;
using TileEngine.Canvas;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Pictures;
using TileEngine.Imaging.Rendering;

namespace TileEngine.Serving.Drawing;

/// <summary>
/// A picture that a client asks for. Its key stands for its bytes, so it serves caches and ETags without drawing it.
/// </summary>
internal abstract record Picture(ServedImage Image, PictureFormat Format, DrawOptions DrawOptions)
{
    public const int PixelsMax = 1 << 24, SideMax = 16_000;

    /// <summary>A larger picture is seldom asked for twice, and is not worth holding in memory.</summary>
    private const int WholePixelsMax = 1 << 21;

    /// <summary>Another build may draw other bytes.</summary>
    private static readonly long Build = BitConverter.ToInt64(typeof(Picture).Module.ModuleVersionId.ToByteArray());

    public virtual double Pixels => PixelRect.TileSize * PixelRect.TileSize;

    /// <summary>An upper bound on its file, but for headers: four bytes a pixel.</summary>
    public long FileBytes => 4 * (long)Pixels;

    /// <summary>True if it goes to a file as it is drawn, a row of tiles at a time where the format allows.</summary>
    public bool IsStreamed => Pixels > WholePixelsMax;

    /// <summary>A block being read, and what the encoder holds.</summary>
    public virtual long DrawingBytes => Image.TileDrawingBytes(DrawOptions) + EncodingBytes;

    public abstract UInt128 Key { get; }

    private static MemoryBudget StreamingMemory { get; } = new(MemoryBudget.MinimumBytes);

    /// <summary>WebP needs the whole picture. The others hold a row of tiles, or the picture and its file twice.</summary>
    private long EncodingBytes => Format == PictureFormat.WebP ? (long)Pixels * WebPEncoder.BytesPerPixel(DrawOptions.Quality)
        : IsStreamed ? StreamingMemory.TotalBytes
        : (7 * (long)Pixels) + (2 * FileBytes);

    public byte[] Encode(CancellationToken cancellation)
    {
        using var pixels = Assemble(Source(cancellation));
        cancellation.ThrowIfCancellationRequested();
        var colours = Image.Colours(DrawOptions, Format);
        return ImageEncoder.Encode(colours.Applied(pixels), Format, DrawOptions.Quality, colours.Profile);
    }

    public void Write(Stream output, CancellationToken cancellation)
    {
        var source = Source(cancellation);
        var colours = Image.Colours(DrawOptions, Format);
        var options = new PictureOptions(Format, DrawOptions.Quality, IccProfile: colours.Profile);
        var context = new JobContext { Memory = StreamingMemory, Cancellation = cancellation };
        PictureWriter.Write(output, colours.Applied(source), options, context);
    }

    /// <param name="area">The picture's.</param>
    /// <param name="bands">1 or 3.</param>
    /// <param name="draw">Gives null for a part with nothing in it.</param>
    protected static PixelSource SourceOf(PixelRect area, int bands, Func<PixelRect, Raster?> draw) => new(
        area, bands, SampleType.UInt8,
        part => draw(part) ?? Raster.Transparent((int)part.Width, (int)part.Height, bands, SampleType.UInt8));

    protected abstract PixelSource Draw(DisplayStyle style, ReadSettings settings);

    /// <param name="place">Numbers that tell this picture from all others of the snapshot; the first names the kind.</param>
    protected UInt128 KeyOf(params ReadOnlySpan<long> place)
    {
        var id = Image.Snapshot.Id;
        var halves = MemoryMarshal.Cast<Guid, long>(new ReadOnlySpan<Guid>(in id));
        long display = (long)XxHash3.HashToUInt64(MemoryMarshal.AsBytes(DrawOptions.DisplayKey.AsSpan()));
        Span<long> all = stackalloc long[place.Length + 7];
        (all[0], all[1], all[2], all[3], all[4], all[5]) =
            (halves[0], halves[1], display, (long)Format, DrawOptions.Quality, DrawOptions.Smooth ? 1 : 0);
        all[6] = (long?)DrawOptions.Resampling ?? -1;
        place.CopyTo(all[7..]);
        return XxHash128.HashToUInt128(MemoryMarshal.AsBytes(all), Build);
    }

    /// <summary>Puts a picture together from blocks, so that an image's many bands are never in memory for all of it.</summary>
    private static Raster Assemble(PixelSource source)
    {
        var area = source.Area;
        if (area.Area <= PixelRect.TileSize * PixelRect.TileSize)
        {
            return source.Read(area);
        }

        var whole = new Raster((int)area.Width, (int)area.Height, source.Bands, source.Type);
        foreach (var (x, y) in area.Tiles().Cells())
        {
            var part = PixelRect.OfTile(x, y).Intersect(area);
            using var block = source.Read(part);
            whole.Paste(block, part.X - area.X, part.Y - area.Y);
        }

        return whole;
    }

    private PixelSource Source(CancellationToken cancellation)
    {
        Resamplings.Check(Image.Snapshot, DrawOptions.Resampling);
        return Draw(Image.Style(DrawOptions), new ReadSettings { Smooth = DrawOptions.Smooth, Cancellation = cancellation });
    }
}

/// <summary>A rectangle of the image's own grid.</summary>
internal sealed record RegionPicture(
    ServedImage Image, PictureFormat Format, DrawOptions DrawOptions, double Level, PixelRect Area)
    : Picture(Image, Format, DrawOptions)
{
    public override double Pixels => Area.Area;

    public override UInt128 Key => KeyOf('R', BitConverter.DoubleToInt64Bits(Level), Area.X, Area.Y, Area.Width, Area.Height);

    protected override PixelSource Draw(DisplayStyle style, ReadSettings settings)
    {
        if (DrawOptions.Resampling is not null)
        {
            throw TileEngineException.Invalid("resampling is for XYZ, WMTS, IIIF and cubes; the image's own grid takes smooth");
        }

        return SourceOf(Area, style.Bands, part => style.Render(Level, part, settings));
    }
}

/// <summary>A Web Mercator tile; transparent where the image is not.</summary>
internal sealed record MapPicture(ServedImage Image, PictureFormat Format, DrawOptions DrawOptions, int Zoom, long X, long Y)
    : Picture(Image, Format, DrawOptions)
{
    /// <summary>1 for a tile of twice the width and height, which shows the same ground in the pixels of the next zoom.</summary>
    public int Doublings { get; init; }

    public override double Pixels => Area.Area;

    public override UInt128 Key => KeyOf('M', Zoom, X, Y, Doublings);

    private PixelRect Area => PixelRect.OfTile(X, Y).Coarser(-Doublings);

    protected override PixelSource Draw(DisplayStyle style, ReadSettings settings) => SourceOf(Area, style.Bands, part =>
        Image.Mercator.Render(Zoom + Doublings, part.Tiles().X, part.Tiles().Y, style, settings, DrawOptions.Resampling));
}
