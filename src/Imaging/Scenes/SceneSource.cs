using System.Text.Json;
using System.Text.Json.Serialization;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Reading;
using TileEngine.Imaging.Scenes.Clouds;
using TileEngine.Imaging.Scenes.Sources;

namespace TileEngine.Imaging.Scenes;

/// <summary>
/// All that is needed to open one scene again, alone, and get the same pixels at the same place on the same image. Images
/// store it as JSON, so none of the names here or in its parts may change. It holds no secret.
/// </summary>
internal sealed record SceneSource
{
    /// <summary>The first file's name, or the id of a catalogue's item.</summary>
    [JsonPropertyName("name")]
    public required string Name { get; init; }

    [JsonPropertyName("date"), JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public DateTimeOffset? Date { get; init; }

    [JsonPropertyName("level")]
    public int Level { get; init; }

    /// <summary>The side of a typical pixel of its finest file, on level 0.</summary>
    [JsonPropertyName("pixelSize")]
    public double PixelSize { get; init; }

    /// <summary>The rectangle around it, on level 0.</summary>
    [JsonPropertyName("bounds"), JsonConverter(typeof(RectJson))]
    public PixelRect Bounds { get; init; }

    /// <summary>The rectangle around it, on its level. Whatever its files have outside this is cropped away.</summary>
    [JsonPropertyName("area"), JsonConverter(typeof(RectJson))]
    public PixelRect Area { get; init; }

    /// <summary>In the order of their bands.</summary>
    [JsonPropertyName("files")]
    public required IReadOnlyList<SourceFile> Files { get; init; }

    [JsonPropertyName("resampling"), JsonConverter(typeof(JsonStringEnumConverter<Resampling>))]
    public Resampling Resampling { get; init; }

    [JsonPropertyName("ignoreAlpha"), JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IgnoreAlpha { get; init; }

    [JsonPropertyName("page"), JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int Page { get; init; }

    [JsonPropertyName("mask"), JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public SourceFile? Mask { get; init; }

    /// <summary>Whose codes <see cref="Mask"/> holds.</summary>
    [JsonPropertyName("maskKind"), JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public CloudMethod MaskKind { get; init; }

    [JsonIgnore]
    public string Location => Files[0].Location;

    /// <summary>Of its files, and then of its mask.</summary>
    [JsonIgnore]
    public IReadOnlyList<string> Locations => [.. AllFiles.Select(file => file.Location)];

    [JsonIgnore]
    public bool IsRemote => AllFiles.Any(file => Addresses.IsAddress(file.Location));

    /// <summary>False if a file may refer to others, as a VRT does. Those are neither listed nor fingerprinted.</summary>
    [JsonIgnore]
    public bool ListsAllFiles => !AllFiles.Any(file => file.RefersToOthers);

    /// <summary>The locations as they are opened, which may hold secrets.</summary>
    internal IEnumerable<string> Inputs => AllFiles.Select(file => file.Input.Location);

    private IEnumerable<SourceFile> AllFiles => Mask is null ? Files : Files.Append(Mask);

    /// <exception cref="JsonException">It is not what <see cref="ToJson"/> writes.</exception>
    public static SceneSource FromJson(ReadOnlySpan<byte> json) =>
        JsonSerializer.Deserialize(json, SceneSourceJson.Default.SceneSource) ?? throw new JsonException("A scene is null.");

    public byte[] ToJson() => JsonSerializer.SerializeToUtf8Bytes(this, SceneSourceJson.Default.SceneSource);

    /// <summary>Its files and its mask, unless they are remote, each followed by the side files that it has now.</summary>
    public IReadOnlyList<string> LocalFiles() => [.. Locations.Where(location => !Addresses.IsAddress(location))
        .SelectMany(path => CompanionFiles.Of(path).Prepend(path)).Distinct()];

    /// <summary>The same scene, from copies that have its files' names, and their side files beside them.</summary>
    public SceneSource Relocated(Func<string, string> move) =>
        this with { Files = [.. Files.Select(file => file.Relocated(move))], Mask = Mask?.Relocated(move) };

    /// <summary>Changes when any of its files or their side files does, but not when they move to another folder.</summary>
    public string Fingerprint(JobContext context) => Fingerprints.Of(Inputs, context);

    /// <summary>The corners of its first file on level 0, with more points between them if it is reprojected.</summary>
    public IReadOnlyList<(double X, double Y)> Outline() => Outlines.Of(Files[0], Level, Bounds);

    public SceneSource WithoutClouds() => this with { Mask = null, MaskKind = default };

    /// <summary>With the mask that a method needs, if any. One that it lacks is looked for beside its files.</summary>
    public SceneSource WithClouds(CloudMethod method, JobContext context)
    {
        if (!method.UsesMaskFiles() || (Mask is not null && MaskKind == method))
        {
            return method.UsesMaskFiles() ? this : WithoutClouds();
        }

        using var opener = new SceneOpener(context with { Warn = _ => { } });
        var first = opener.Open(Files[0].Input, new ReadOptions { Page = Page });
        string location = opener.FindMask(new(method, [], context), [.. Files.Select(file => file.Input.Location)]);
        var mask = CloudMask.Open(opener, new SceneInput(location), method);
        var placement = CloudMask.Place(mask, first, Files[0].Placement.Restore(first.Pixels, Level), Area);
        return this with { Mask = SourceFile.Of(mask, placement), MaskKind = method };
    }
}

[JsonSourceGenerationOptions(DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull)]
[JsonSerializable(typeof(SceneSource))]
internal sealed partial class SceneSourceJson : JsonSerializerContext;
