using System.Text.Json;
using System.Text.Json.Serialization;

namespace TileEngine.Imaging.Scenes.Sources;

/// <summary>A rectangle as [x, y, width, height].</summary>
internal sealed class RectJson : JsonConverter<PixelRect>
{
    public override PixelRect Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var rect = new PixelRect(Next(ref reader), Next(ref reader), Next(ref reader), Next(ref reader));
        reader.Read();
        return rect;

        static long Next(ref Utf8JsonReader reader)
        {
            reader.Read();
            return reader.GetInt64();
        }
    }

    public override void Write(Utf8JsonWriter writer, PixelRect value, JsonSerializerOptions options)
    {
        writer.WriteStartArray();
        foreach (long number in (ReadOnlySpan<long>)[value.X, value.Y, value.Width, value.Height])
        {
            writer.WriteNumberValue(number);
        }

        writer.WriteEndArray();
    }
}
