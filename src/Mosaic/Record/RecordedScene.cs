using System.Text.Json;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Balancing;

namespace TileEngine.Mosaic.Record;

/// <summary>A copy of one of a scene's files, in the store.</summary>
/// <param name="Folder">Tells apart the folders that the scene's files lay in.</param>
/// <param name="Name">The file's.</param>
/// <param name="Length">In bytes.</param>
internal sealed record KeptFile(int Folder, string Name, long Length)
{
    /// <summary>What the scene's source calls it.</summary>
    public string Location => FormattableString.Invariant($"{Folder}/{Name}");
}

/// <summary>What an image remembers of one scene.</summary>
internal sealed record RecordedScene
{
    /// <summary>From 1, in the order of arrival, and never used again.</summary>
    public required int Id { get; init; }

    public required string Name { get; init; }

    /// <summary>
    /// Where its files came from, the mask last: full paths or addresses, or plain names for an upload that told no more.
    /// </summary>
    public required IReadOnlyList<string> Origins { get; init; }

    /// <summary>On level 0.</summary>
    public required PixelRect Bounds { get; init; }

    public required string Fingerprint { get; init; }

    /// <summary>The <see cref="Source"/>, which is parsed only for the few scenes that are opened.</summary>
    public required byte[] SourceJson { get; init; }

    /// <summary>With nothing left to a default, and no file named.</summary>
    public required BlendOptions Flags { get; init; }

    /// <summary>The version that last derived all its pixels.</summary>
    public long Version { get; init; }

    public bool IsReference { get; init; }

    /// <summary>True if it took the place of pixels that no scene can bring back.</summary>
    public bool HidesOtherPixels { get; init; }

    public double[] Gains { get; init; } = [];

    public double[] Offsets { get; init; } = [];

    /// <summary>Null only while it is being added.</summary>
    public BalanceMemory? Memory { get; init; }

    /// <summary>Empty if it is read from its origins.</summary>
    public IReadOnlyList<KeptFile> Kept { get; init; } = [];

    public SceneSource Source
    {
        get
        {
            try
            {
                return SceneSource.FromJson(SourceJson);
            }
            catch (JsonException error)
            {
                throw new TileEngineException(FailureKind.Damaged, $"the record of scene {Name} is damaged", error);
            }
        }
    }

    /// <summary>False for an upload that came with no more than its name.</summary>
    public bool HasKnownOrigin => Origins[0].AsSpan().ContainsAny('/', '\\');

    /// <summary>All that a user may call it.</summary>
    public IEnumerable<string> Aliases =>
        Origins.Concat(Origins.Select(origin => Path.GetFileName(origin))).Append(Name).Distinct();
}
