using TileEngine.Formats.Geo;
using TileEngine.Formats.Reading;

namespace TileEngine.Imaging.Scenes;

/// <summary>An open input and what it says about its place.</summary>
internal sealed record SceneFile(IRasterReader Reader, FileGeoreference Geo)
{
    /// <summary>The reader's, with what a catalogue says in place of what the file does.</summary>
    public RasterInfo Info { get; init; } = Reader.Info;

    public SceneInput Input { get; init; } = new(Reader.Info.Path);

    /// <summary>Those that the reader was opened with.</summary>
    public ReadOptions Options { get; init; } = new();

    public string Path => Info.Path;

    public PixelRect Pixels => new(0, 0, Info.Width, Info.Height);

    public bool SaysItsPlace => Geo.Transform is not null || Info.Position is not null;

    public TileEngineException Refusal(string problem, Exception? cause = null) =>
        TileEngineException.BadFile(Path, problem, cause);
}
