using System.Runtime.CompilerServices;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Reading;
using TileEngine.Imaging.Scenes.Opening;

namespace TileEngine.Imaging.Scenes;

/// <summary>An input and what it says about its place.</summary>
/// <param name="Info">Its header, with what a catalogue says in place of what the file does.</param>
/// <param name="Geo">Its georeference.</param>
internal sealed record SceneFile(RasterInfo Info, FileGeoreference Geo)
{
    public SceneInput Input { get; init; } = new(Info.Path);

    /// <summary>Null unless a <see cref="SceneOpener"/> read it.</summary>
    public FileHeader? Header { get; init; }

    /// <summary>Those that it is read with.</summary>
    public ReadOptions Options { get; init; } = new();

    public string Path => Info.Path;

    public PixelRect Pixels => new(0, 0, Info.Width, Info.Height);

    public bool SaysItsPlace => Geo.Transform is not null || Info.Position is not null;

    /// <summary>A file that is given twice is two scenes.</summary>
    public bool Equals(SceneFile? other) => ReferenceEquals(this, other);

    public override int GetHashCode() => RuntimeHelpers.GetHashCode(this);

    public TileEngineException Refusal(string problem, Exception? cause = null) =>
        TileEngineException.BadFile(Path, problem, cause);
}
