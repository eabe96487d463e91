using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Rendering;

namespace TileEngine.Serving.Drawing;

/// <summary>All that a client can say about how a picture is drawn, besides its place and format.</summary>
internal sealed class DrawOptions
{
    public DrawOptions(
        DisplayOptions? display, int quality = ImageEncoder.DefaultQuality, bool smooth = false, string? expression = null)
    {
        ImageEncoder.CheckQuality(quality);
        (Display, Quality, Smooth) = (display == new DisplayOptions() ? null : display, quality, smooth);
        Expression = expression;
        DisplayKey = $"{expression?.Length};{expression}" + (Display is not { } set ? ""
            : $";{string.Join(',', set.Bands ?? [])};{string.Join(',', set.Range ?? [])};"
                + $"{set.Stretch};{set.Relief};{set.Exaggeration};{set.Gamma};{set.ColourMap}");
    }

    public static DrawOptions Default { get; } = new(null);

    public DisplayOptions? Display { get; }

    public string? Expression { get; }

    /// <summary>Only for pictures that are not on the image's own grid.</summary>
    public Resampling? Resampling { get; init; }

    /// <summary>Equal for equal display options and expressions.</summary>
    public string DisplayKey { get; }

    public int Quality { get; }

    public bool Smooth { get; }
}
