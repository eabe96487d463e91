using System.Collections.Concurrent;
using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace TileEngine;

/// <summary>
/// What a job has found out about its inputs, as answers to named questions. Other machines get a copy, so they plan the job just
/// as its coordinator did without looking at any input. Thread-safe.
/// </summary>
internal sealed record JobFacts
{
    private readonly ConcurrentDictionary<Guid, byte[]> answers = new();
    private readonly JsonSerializerOptions json;

    public JobFacts() => json = new()
    {
        IncludeFields = true,
        IgnoreReadOnlyProperties = true,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        Converters = { new SharedBytes(answers) },
    };

    /// <summary>True on a machine that only follows, where a question that has no answer is a failure.</summary>
    public bool IsComplete { get; init; }

    /// <summary>Tells the files that each machine makes for itself, and so must look at for itself.</summary>
    public Func<string, bool> IsOwnFile { get; init; } = _ => false;

    public T Get<T>(string question, Func<T> find) where T : class => Find<T>(question) ?? Set(question, find());

    public bool Has(string question) => answers.ContainsKey(KeyOf(question));

    public T? Find<T>(string question) where T : class =>
        answers.TryGetValue(KeyOf(question), out byte[]? answer) ? JsonSerializer.Deserialize<T>(answer, json)
        : IsComplete ? throw Disagreement()
        : null;

    public T Set<T>(string question, T answer)
    {
        byte[] bytes = JsonSerializer.SerializeToUtf8Bytes(answer, json);
        if (IsComplete && !bytes.AsSpan().SequenceEqual(answers.GetValueOrDefault(KeyOf(question))))
        {
            throw Disagreement();
        }

        answers[KeyOf(question)] = bytes;
        return answer;
    }

    /// <summary>Takes in what <see cref="ToBytes"/> gave.</summary>
    public void Add(byte[] packed)
    {
        using var unpacked = new ZLibStream(new MemoryStream(packed), CompressionMode.Decompress);
        using var reader = new BinaryReader(new BufferedStream(unpacked));
        for (int left = reader.ReadInt32(); left > 0; left--)
        {
            answers[new Guid(reader.ReadBytes(16))] = reader.ReadBytes(reader.ReadInt32());
        }
    }

    /// <summary>The same answers give the same bytes.</summary>
    public byte[] ToBytes()
    {
        var (packed, all) = (new MemoryStream(), answers.ToArray());
        using (var writer = new BinaryWriter(new BufferedStream(new ZLibStream(packed, CompressionLevel.Fastest))))
        {
            writer.Write(all.Length);
            foreach (var (key, answer) in all.OrderBy(entry => entry.Key))
            {
                writer.Write(key.ToByteArray());
                writer.Write(answer.Length);
                writer.Write(answer);
            }
        }

        return packed.ToArray();
    }

    private static TileEngineException Disagreement() =>
        new(FailureKind.BadInput, "it plans the job in another way than its coordinator") { IsOfThisMachine = true };

    private static Guid KeyOf(string question) => KeyOf(Encoding.UTF8.GetBytes(question));

    private static Guid KeyOf(byte[] bytes) => new(SHA256.HashData(bytes).AsSpan(0, 16));

    /// <summary>A thousand photographs from one camera need one copy of its profile.</summary>
    private sealed class SharedBytes(ConcurrentDictionary<Guid, byte[]> answers) : JsonConverter<byte[]>
    {
        public override byte[] Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            answers[reader.GetGuid()];

        public override void Write(Utf8JsonWriter writer, byte[] value, JsonSerializerOptions options)
        {
            var key = KeyOf(value);
            answers.TryAdd(key, value);
            writer.WriteStringValue(key);
        }
    }
}
