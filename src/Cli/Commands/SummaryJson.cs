using System.CommandLine;
using System.Globalization;
using System.Text.Json;
using TileEngine.Imaging;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Cli.Commands;

/// <summary>
/// The JSON that info, list, history and scenes print. It is written by hand, since a serialiser would double their run time.
/// </summary>
internal static class SummaryJson
{
    public static Option<bool> Flag(Command command) => command.Switch("--json", "Print JSON.");

    public static void Print(ImageSummary image) => Print(json => Write(json, image));

    public static void Print(IEnumerable<ImageSummary> images) => Print(images, Write);

    public static void Print<T>(IEnumerable<T> items, Action<Utf8JsonWriter, T> write) => Print(json =>
    {
        json.WriteStartArray();
        foreach (var item in items)
        {
            write(json, item);
            json.Flush();
        }

        json.WriteEndArray();
    });

    private static void Print(Action<Utf8JsonWriter> write)
    {
        using var output = Console.OpenStandardOutput();
        using (var json = new Utf8JsonWriter(output, new JsonWriterOptions { Indented = true }))
        {
            write(json);
        }

        output.WriteByte((byte)'\n');
    }

    private static void Write(Utf8JsonWriter json, ImageSummary image)
    {
        json.WriteStartObject();
        json.WriteString("name", image.Name);
        json.WriteNumber("version", image.Version);
        json.WriteNumber("oldestVersion", image.OldestVersion);
        json.WriteString("time", image.Time);
        json.WriteString("description", image.Description);
        Write(json, "bounds", image.Bounds);
        Write(json, "changed", image.ChangedArea);
        if (image.Sphere is { } sphere)
        {
            Write(json, "sphere", sphere);
        }

        json.WriteString("kind", image.Kind.Name());
        json.WriteNumber("bands", image.Format.Bands);
        json.WriteString("type", image.Format.Type.Name());
        json.WriteString("basis", image.Format.Basis.ToString().ToLowerInvariant());
        Write(json, "quality", image.Format.Quality);
        json.WriteNumber("finestLevel", image.FinestLevel);
        json.WriteNumber("overviewLevel", image.OverviewLevel);
        json.WriteNumber("storedBytes", image.StoredBytes);
        json.WriteString("crs", image.Crs);
        Write(json, "geoTransform", image.GeoTransform ?? []);
        WriteMeaning(json, image);
        json.WriteEndObject();
    }

    private static void WriteMeaning(Utf8JsonWriter json, ImageSummary image)
    {
        json.WriteStartArray("bandInfos");
        foreach (var band in image.BandInfos)
        {
            json.WriteStartObject();
            json.WriteString("name", band.Name);
            json.WriteString("role", band.Role);
            Write(json, "scale", band.Scale);
            Write(json, "offset", band.Offset);
            json.WriteString("unit", band.Unit);
            json.WriteEndObject();
        }

        json.WriteEndArray();
        Write(json, "noData", image.NoData);
        Write(json, "stretch", image.Stretch);
        json.WriteStartArray("colourTable");
        foreach (uint colour in image.ColourTable)
        {
            json.WriteStringValue($"#{colour:x8}");
        }

        json.WriteEndArray();
    }

    /// <summary>JSON has no numbers for NaN and the infinities, so they are strings.</summary>
    private static void Write(Utf8JsonWriter json, string name, double? number)
    {
        if (number is { } value && double.IsFinite(value))
        {
            json.WriteNumber(name, value);
        }
        else
        {
            json.WriteString(name, number?.ToString(CultureInfo.InvariantCulture));
        }
    }

    /// <summary>Null if there are none.</summary>
    public static void Write(Utf8JsonWriter json, string name, IReadOnlyList<double> numbers)
    {
        if (numbers.Count == 0)
        {
            json.WriteNull(name);
            return;
        }

        json.WriteStartArray(name);
        foreach (double number in numbers)
        {
            json.WriteNumberValue(number);
        }

        json.WriteEndArray();
    }

    public static void Write(Utf8JsonWriter json, string name, PixelRect rect)
    {
        json.WriteStartObject(name);
        json.WriteNumber("x", rect.X);
        json.WriteNumber("y", rect.Y);
        json.WriteNumber("width", rect.Width);
        json.WriteNumber("height", rect.Height);
        json.WriteEndObject();
    }
}
