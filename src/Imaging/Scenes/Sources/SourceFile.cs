using System.Text.Json.Serialization;
using TileEngine.Formats;
using TileEngine.Formats.Reading;

namespace TileEngine.Imaging.Scenes.Sources;

/// <summary>One file of a <see cref="SceneSource"/>.</summary>
internal sealed record SourceFile
{
    /// <summary>A full path, or an address without its secrets.</summary>
    [JsonPropertyName("location")]
    public required string Location { get; init; }

    [JsonPropertyName("width")]
    public int Width { get; init; }

    [JsonPropertyName("height")]
    public int Height { get; init; }

    /// <summary>The user's or a catalogue's, in place of the file's own.</summary>
    [JsonPropertyName("noData"), JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    [JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
    public double? NoData { get; init; }

    /// <summary>What a catalogue says of its bands.</summary>
    [JsonPropertyName("bands"), JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<StoredBand>? Bands { get; init; }

    [JsonPropertyName("refersToOthers"), JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool RefersToOthers { get; init; }

    [JsonPropertyName("placement")]
    public required StoredPlacement Placement { get; init; }

    internal PixelRect Pixels => new(0, 0, Width, Height);

    internal SceneInput Input => new(SignedAddress ?? Location)
    {
        NoData = NoData,
        Bands = Bands?.Select(band => band.ToInfo()).ToList(),
    };

    /// <summary>The address with its secrets, which lasts only as long as the job that was given it.</summary>
    private string? SignedAddress { get; init; }

    public static SourceFile Of(SceneFile file, Placement placement)
    {
        string given = file.Input.Location;
        bool isRemote = Addresses.IsAddress(given);
        return new SourceFile
        {
            Location = isRemote ? Addresses.Recorded(given) : Path.GetFullPath(given),
            SignedAddress = isRemote ? given : null,
            Width = file.Info.Width,
            Height = file.Info.Height,
            NoData = file.Options.NoData,
            Bands = file.Input.Bands?.Select(StoredBand.Of).ToList(),
            RefersToOthers = file.Info.MayReferToOthers,
            Placement = StoredPlacement.Of(placement),
        };
    }

    public SourceFile Relocated(Func<string, string> move) =>
        move(Location) is var moved && moved == Location ? this : this with { Location = moved, SignedAddress = null };
}

/// <summary>A <see cref="BandInfo"/>, under names that never change.</summary>
internal sealed record StoredBand(
    [property: JsonPropertyName("name")] string? Name,
    [property: JsonPropertyName("role")] string? Role,
    [property: JsonPropertyName("scale")] double? Scale,
    [property: JsonPropertyName("offset")] double? Offset,
    [property: JsonPropertyName("unit")] string? Unit)
{
    public static StoredBand Of(BandInfo band) => new(band.Name, band.Role, band.Scale, band.Offset, band.Unit);

    public BandInfo ToInfo() => new() { Name = Name, Role = Role, Scale = Scale, Offset = Offset, Unit = Unit };
}
