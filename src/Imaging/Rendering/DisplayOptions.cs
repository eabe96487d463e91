namespace TileEngine.Imaging.Rendering;

/// <summary>How to make a picture of an image's samples. Whatever is left unset gets a default that suits the image.</summary>
internal sealed record DisplayOptions
{
    /// <summary>One band, or three for red, green and blue, counted from 1.</summary>
    public IReadOnlyList<int>? Bands { get; init; }

    /// <summary>The samples that become black and white: one pair for all the bands shown, or a pair for each.</summary>
    public IReadOnlyList<double>? Range { get; init; }

    /// <summary>Takes the range from this version's percentiles, in place of the image's stored stretch.</summary>
    public bool Stretch { get; init; }

    /// <summary>For one band: the name of one of the <see cref="ColourMaps"/>, or a <see cref="ColourRamp"/>.</summary>
    public string? ColourMap { get; init; }

    /// <summary>Shades one band as heights, lit from the north-west.</summary>
    public bool Relief { get; init; }

    /// <summary>Multiplies the heights of a relief.</summary>
    public double? Exaggeration { get; init; }

    /// <summary>Above 1 it brightens the tones between black and white, and below 1 it darkens them.</summary>
    public double? Gamma { get; init; }
}
