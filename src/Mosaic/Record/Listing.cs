using TileEngine.Storage;

namespace TileEngine.Mosaic.Record;

/// <summary>A scene in one of the record's indexes, with its bounds on level 0.</summary>
internal readonly record struct Listing(int Id, PixelRect Bounds)
{
    /// <summary>Stands for the scenes that a name has too many of to list.</summary>
    public const int More = 0;

    private const byte Codec = 1;

    public static List<Listing> ReadPage(ref ByteReader reader)
    {
        ByteReader.Require(reader.Byte() == Codec, "a list of scenes has an unknown codec");
        List<Listing> listings = [];
        while (!reader.Rest.IsEmpty)
        {
            listings.Add(new Listing(reader.Count(int.MaxValue), reader.Rect()));
        }

        return listings;
    }

    /// <summary>Nothing for an empty list.</summary>
    public static void WritePage(ByteWriter writer, List<Listing> listings)
    {
        if (listings.Count > 0)
        {
            writer.Byte(Codec);
        }

        foreach (var (id, bounds) in listings)
        {
            writer.Unsigned((ulong)id);
            writer.Rect(bounds);
        }
    }
}
