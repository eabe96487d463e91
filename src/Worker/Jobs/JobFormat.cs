using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using TileEngine.Imaging;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Ingest;
using TileEngine.Imaging.Rendering;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic;

namespace TileEngine.Worker.Jobs;

/// <summary>
/// How a job is stored, in the journal and in Redis: as JSON whose names are those of the properties and enum members that
/// <see cref="JobRecord"/> reaches. So those may be added to, but not renamed, reordered or removed. A property at its default
/// is left out, which keeps the bytes and the digest of a job that does not use a new option.
/// </summary>
internal static class JobFormat
{
    /// <summary>Raise it when a stored name changes its meaning. A record that names no format has the first.</summary>
    public const int Version = 2;

    /// <summary>
    /// The first format wrote these even at their defaults. Its digests include them, and its readers need them.
    /// </summary>
    private static readonly Dictionary<Type, string[]> AlwaysWritten = new()
    {
        [typeof(JobSpec)] = ["KeepUploads"],
        [typeof(IngestRequest)] = ["Options", "Op"],
        [typeof(MosaicRequest)] = ["Options", "Blending"],
        [typeof(SceneOptions)] = ["IgnoreAlpha", "Page", "Resampling", "Stack"],
        [typeof(BlendOptions)] = ["Seams", "Wrap", "Grain"],
        [typeof(ExportRequest)] = ["Quality", "Compression", "Alpha", "Smooth", "DetailMap"],
        [typeof(DisplayOptions)] = ["Stretch", "Relief"],
        [typeof(ScenesAdded)] = ["Image", "Version", "Bounds", "Bands", "Type", "StoredBytes"],
        [typeof(IngestResult)] = ["Files", "Resampled", "Levels"],
    };

    private static readonly JsonSerializerOptions Json = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
        Converters = { new JsonStringEnumConverter(allowIntegerValues: false) },
        TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { LeaveOutDefaults } },
    };

    public static byte[] Write(JobRecord job) => JsonSerializer.SerializeToUtf8Bytes(job, Json);

    /// <summary>
    /// What is not JSON is a <see cref="JsonException"/>. JSON with a version, a name or a value that is not known here is
    /// <see cref="FailureKind.NewerFormat"/>.
    /// </summary>
    public static JobRecord Read(ReadOnlyMemory<byte> json)
    {
        using var document = JsonDocument.Parse(json);
        var root = document.RootElement;
        if (root.TryGetProperty(nameof(JobRecord.Format), out var format) && format.GetInt32() > Version)
        {
            throw Newer($"it has format {format}, and this one reads up to {Version}");
        }

        try
        {
            return root.Deserialize<JobRecord>(Json)!;
        }
        catch (JsonException error)
        {
            throw Newer($"this one does not know its {error.Path?.TrimStart('$', '.')}");
        }
    }

    /// <summary>Equal for equal work, in every release.</summary>
    public static string Digest(JobSpec spec) =>
        Convert.ToHexString(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(spec, Json)));

    private static TileEngineException Newer(string evidence) =>
        new(FailureKind.NewerFormat, $"a job was written by a newer TileEngine: {evidence}; upgrade it");

    private static void LeaveOutDefaults(JsonTypeInfo type)
    {
        foreach (var property in type.Properties.ToList())
        {
            if (property is { Set: null, AssociatedParameter: null })
            {
                type.Properties.Remove(property);
            }
            else if (IsAlwaysWritten(type, property))
            {
                property.ShouldSerialize = (_, value) => value is not null;
            }
            else
            {
                var usual = new Lazy<string>(() => Text(property.Get!(NewInstance(type.Type))));
                property.ShouldSerialize = (_, value) => Text(value) != usual.Value;
            }

            string Text(object? value) => JsonSerializer.Serialize(value, property.PropertyType, Json);
        }
    }

    private static bool IsAlwaysWritten(JsonTypeInfo type, JsonPropertyInfo property) =>
        type.Type.IsValueType || property.IsRequired || property.AssociatedParameter is not null
        || AlwaysWritten.GetValueOrDefault(property.DeclaringType, []).Contains(property.Name);

    private static object NewInstance(Type type)
    {
        var constructor = type.GetConstructors().Single();
        return constructor.Invoke(new object?[constructor.GetParameters().Length]);
    }
}
