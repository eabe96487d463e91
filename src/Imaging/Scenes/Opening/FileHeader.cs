using System.Text.Json;
using System.Text.Json.Serialization;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Reading;
using TileEngine.Imaging.Scenes.Sources;

namespace TileEngine.Imaging.Scenes.Opening;

/// <summary>A file, and the way in which it is read.</summary>
internal sealed record FileRequest(string Location, ReadOptions Options)
{
    /// <summary>To which its header is the answer, among a job's facts.</summary>
    public string Question =>
        FormattableString.Invariant($"header {Location} {Options with { NoData = null }} {Options.NoData:R}");
}

/// <summary>All that a plan needs of a file, so that the file need not be open.</summary>
/// <param name="Info">Without its own note of its place, which <paramref name="Geo"/> has.</param>
/// <param name="Geo">Where it lies.</param>
/// <param name="Warnings">Those of its opening.</param>
/// <param name="Stamp">As it was then.</param>
internal sealed record FileHeader(
    RasterInfo Info, [property: JsonConverter(typeof(GeoreferenceJson))] FileGeoreference Geo, string[] Warnings,
    FileStamp Stamp);

internal sealed class GeoreferenceJson : JsonConverter<FileGeoreference>
{
    public override FileGeoreference Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var stored = JsonSerializer.Deserialize<Stored>(ref reader, options)!;
        return new(stored.Transform, stored.Crs?.Restore(), stored.HasControlPoints) { CrsProblem = stored.CrsProblem };
    }

    public override void Write(Utf8JsonWriter writer, FileGeoreference value, JsonSerializerOptions options)
    {
        var crs = value.Crs is null ? null : StoredCrs.Of(value.Crs);
        JsonSerializer.Serialize(writer, new Stored(value.Transform, crs, value.HasControlPoints, value.CrsProblem), options);
    }

    private sealed record Stored(Affine? Transform, StoredCrs? Crs, bool HasControlPoints, string? CrsProblem);
}
