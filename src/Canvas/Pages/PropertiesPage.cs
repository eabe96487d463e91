using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>The page of an image's named texts: its georeferencing, its colour profile.</summary>
internal static class PropertiesPage
{
    public static void Write(ByteWriter writer, IReadOnlyDictionary<string, string> properties)
    {
        writer.Byte((byte)PageKind.Properties);
        writer.Unsigned((ulong)properties.Count);
        foreach (string key in properties.Keys.Order(StringComparer.Ordinal))
        {
            writer.Text(key);
            writer.Text(properties[key]);
        }
    }

    public static Dictionary<string, string> Read(ref ByteReader reader)
    {
        reader.Expect(PageKind.Properties);
        var properties = new Dictionary<string, string>();
        for (int left = reader.Count(int.MaxValue); left > 0; left--)
        {
            properties[reader.Text()] = reader.Text();
        }

        return properties;
    }
}
