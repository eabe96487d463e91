using System.IO.Hashing;
using System.Numerics;
using System.Text;

namespace TileEngine.Mosaic.Record;

/// <summary>One cell of one of an image's tables.</summary>
internal readonly record struct Cell(int Table, long X, long Y);

/// <summary>Where the scene record keeps what, as docs/format.md describes it. None of this may change.</summary>
internal static class Tables
{
    public const int Summary = 0, Scenes = 1, Names = 2, Files = 3;

    /// <summary>Table Places + n has the scenes that are at most 2^n pixels of level 0 a side.</summary>
    public const int Places = 64, PlacesEnd = 128;

    /// <summary>Table Labels + n has the labels of level n, which may be negative.</summary>
    public const int Labels = 512;

    private const int NameBits = 10;

    public static Cell OfName(string name)
    {
        const ulong Mask = (1 << NameBits) - 1;
        ulong hash = XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(name));
        return new Cell(Names, (long)(hash & Mask), (long)((hash >> NameBits) & Mask));
    }

    /// <summary>A scene is listed in the square that holds its top left corner, so it reaches only into the next ones.</summary>
    public static Cell OfPlace(PixelRect bounds)
    {
        int bits = BitOperations.Log2(BitOperations.RoundUpToPowerOf2((ulong)Math.Max(1, Math.Max(bounds.Width, bounds.Height))));
        return new Cell(Places + bits, bounds.X >> bits, bounds.Y >> bits);
    }

    /// <summary>The cells of a table of places whose scenes may meet a rectangle.</summary>
    public static PixelRect PlacesNear(int table, PixelRect area)
    {
        var squares = area.Coarser(table - Places);
        return squares.Union(squares.Offset(-1, -1));
    }
}
