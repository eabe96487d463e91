using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>A page's first byte. A better codec gets a new number, and old pages stay as they are.</summary>
internal enum PageKind : byte
{
    Haar16 = 1,
    Haar32 = 2,
    Spline = 3,
    Pending = 4,
    Properties = 5,
}

internal static class PageKinds
{
    public static void Expect(this ref ByteReader reader, PageKind kind) =>
        ByteReader.Require(reader.Byte() == (byte)kind, $"a page is not of the kind {kind}");
}
