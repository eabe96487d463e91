using TileEngine.Formats.Writing;
using TileEngine.Worker.Rendering;

namespace TileEngine.GrpcApi.Serving;

/// <summary>All that a client can say about how a picture is drawn, besides its place and format.</summary>
internal sealed class Look
{
    public Look(DisplayOptions? display, int quality = ImageEncoder.DefaultQuality, bool smooth = false)
    {
        ImageEncoder.CheckQuality(quality);
        (Display, Quality, Smooth) = (display == new DisplayOptions() ? null : display, quality, smooth);
        DisplayKey = Display is not { } set ? ""
            : $"{string.Join(',', set.Bands ?? [])};{string.Join(',', set.Range ?? [])};"
                + $"{set.Stretch};{set.Relief};{set.Exaggeration};{set.ColourMap}";
    }

    public static Look Default { get; } = new(null);

    public DisplayOptions? Display { get; }

    /// <summary>Equal for equal display options.</summary>
    public string DisplayKey { get; }

    public int Quality { get; }

    public bool Smooth { get; }
}
