using TileEngine.Formats.Geo;
using TileEngine.Formats.Reading;

namespace TileEngine.Imaging.Scenes;

/// <summary>An open input and what it says about its place.</summary>
internal sealed record SceneFile(IRasterReader Reader, FileGeoreference Geo)
{
    public RasterInfo Info => Reader.Info;

    public string Path => Info.Path;

    public PixelRect Pixels => new(0, 0, Info.Width, Info.Height);

    public bool SaysItsPlace => Geo.Transform is not null || Info.Position is not null;

    public TileEngineException Refusal(string problem, Exception? cause = null) =>
        TileEngineException.BadFile(Path, problem, cause);
}
