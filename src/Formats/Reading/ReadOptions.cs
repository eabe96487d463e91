namespace TileEngine.Formats.Reading;

/// <summary>The user's overrides of what a file says about itself.</summary>
internal sealed record ReadOptions
{
    /// <summary>The value that marks a sample as missing; replaces the file's own.</summary>
    public double? NoData { get; init; }

    /// <summary>Reads a band that is tagged alpha as data.</summary>
    public bool IgnoreAlpha { get; init; }

    /// <summary>Gives the numbers that the file stores: a palette is not looked up, nor few bits stretched to 8.</summary>
    public bool KeepsCodes { get; init; }

    /// <summary>
    /// Reads a TIFF's palette as libtiff does. GDAL, which is followed otherwise, reads some programs' one too dark.
    /// </summary>
    public bool IsPaletteExact { get; init; }

    /// <summary>Gives the rows as they are stored, which is what a world file describes.</summary>
    public bool IgnoreOrientation { get; init; }

    /// <summary>The page of a file with several, from 0; reduced copies and masks do not count.</summary>
    public int Page { get; init; }

    /// <summary>True if the caller knows of the other pages, and needs no warning of them.</summary>
    public bool IsPageChosen { get; init; }

    /// <summary>True when each pixel will be read once, so that a decoded block can go as soon as it is used up.</summary>
    public bool SinglePass { get; init; }
}
