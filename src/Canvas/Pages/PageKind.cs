using TileEngine.Canvas.Planes;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>A page's first byte. A better codec gets a new number, and old pages stay as they are.</summary>
internal enum PageKind : byte
{
    Haar16 = 1,
    Haar32 = 2,

    /// <summary>Only format 1 writes these.</summary>
    Spline = 3,
    Pending = 4,
    Properties = 5,

    /// <summary>A page of another kind follows, with a coverage for each band.</summary>
    BandCoverage = 6,
    Samples = 7,
    Coats = 8,
    Lossy = 9,
}

internal static class PageKinds
{
    public static void Expect(this ref ByteReader reader, PageKind kind) =>
        ByteReader.Require(reader.Byte() == (byte)kind, $"a page is not of the kind {kind}");

    /// <summary>Takes the next byte if it is this kind.</summary>
    public static bool TryTake(this ref ByteReader reader, PageKind kind)
    {
        bool isNext = reader.Rest.StartsWith((byte)kind);
        reader.Raw(isNext ? 1 : 0);
        return isNext;
    }

    /// <summary>Starts a page, saying first if it has more planes than the bands and one coverage.</summary>
    public static void Begin(this ByteWriter writer, PageKind kind, int planes, int bands)
    {
        if (planes > bands + 1)
        {
            writer.Byte((byte)PageKind.BandCoverage);
        }

        writer.Byte((byte)kind);
    }

    /// <summary>Reads up to the kind that <see cref="Begin"/> wrote, and returns the number of planes.</summary>
    public static int ReadPlaneCount(this ref ByteReader reader, int bands) =>
        reader.TryTake(PageKind.BandCoverage) ? BandCoverage.WideCount(bands) : bands + 1;
}
