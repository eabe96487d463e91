using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Formats.Writing.Tiff;

/// <summary>Decides, from the pixels that it is shown, how a TIFF marks those without data: alpha, a mask or a value.</summary>
internal sealed class EmptyMarks
{
    private readonly PixelSource source;
    private readonly GeoTiffOptions options;
    private readonly double? noData;
    private bool sawEmpty, sawCollision;

    public EmptyMarks(PixelSource source, GeoTiffOptions options, Marking marking)
    {
        (this.source, this.options) = (source, options);
        (HasAlpha, HasBandGaps) = (marking.HasFlag(Marking.Alpha), marking.HasFlag(Marking.BandGaps));
        noData = source.Type.MarkerFor(options.NoData) ?? source.Type.MarkerFor(double.NaN);
        noData = HasBandGaps ? noData ?? LeastLikely(source.Type) : HasAlpha ? null : noData;
    }

    /// <summary>True if it is shown only an overview, so that any pixel may yet be empty or hold the nodata value.</summary>
    public bool IsGuessing { get; init; }

    public bool HasAlpha { get; }

    public bool HasBandGaps { get; }

    /// <summary>The value for the nodata tag, if it marks the empty pixels and no others, or if gaps need it.</summary>
    public double? NoData => HasBandGaps || IsGuessing || (!sawCollision && IsNoDataOfUse) ? noData : null;

    /// <summary>Whether some data will read as a gap.</summary>
    public bool HidesData => HasBandGaps && sawCollision;

    /// <summary>
    /// GDAL reads transparency from an alpha band only in an ordinary picture, so other files get a mask too. It would take a
    /// mask in place of the nodata value, so a file with gaps gets none.
    /// </summary>
    public bool HasMask => MayHaveEmpty && MayGetMask && (HasAlpha || NoData is null || MayCollideUnseen);

    /// <summary>False if the file gets no mask whatever its pixels.</summary>
    public bool MayGetMask => !HasBandGaps && !(HasAlpha && IsPicture);

    private bool MayHaveEmpty => sawEmpty || IsGuessing;

    private bool IsNoDataOfUse => sawEmpty || options.NoData is not null;

    private bool IsPicture => source is { Bands: 1 or 3, Type: SampleType.UInt8 or SampleType.UInt16 };

    /// <summary>In these, the nodata value in some bands of a pixel is a colour.</summary>
    private bool IsColourPicture => source is { Bands: 3 or 4, Type: SampleType.UInt8 } && options.NoData is not null;

    /// <summary>In other files, unseen gaps are likelier than unseen data with the nodata value.</summary>
    private bool MayCollideUnseen => IsGuessing && noData is not double.NaN && (source.Bands == 1 || IsColourPicture);

    /// <summary>Takes note of full-size pixels. Thread-safe.</summary>
    /// <exception cref="MarkingNeededException">They need more than it began with.</exception>
    public void Note(Raster pixels)
    {
        if (!HasBandGaps && pixels.HasGaps)
        {
            throw new MarkingNeededException(Marking.BandGaps);
        }

        if (!pixels.IsOpaque)
        {
            NoteTransparency(pixels);
        }

        if (!pixels.IsTransparent && Collides(pixels, mend: false))
        {
            sawCollision = true;
        }
    }

    /// <summary>A mean may land on the nodata value. Unlike a true sample, it can be moved.</summary>
    public void MendOverview(Raster pixels) => _ = !source.IsCategorical && !pixels.IsTransparent && Collides(pixels, mend: true);

    /// <summary>Puts the marks into the samples. Returns a copy with the alpha band, if the file has one.</summary>
    public Raster? Apply(Raster pixels)
    {
        pixels.FillEmpty(noData ?? 0);
        pixels.MarkGaps(noData);

        // A float alpha runs to 1 in picture programs, and to 255 in GDAL.
        return HasAlpha ? pixels.WithAlphaBand(options.Transform is null ? 1 : 255, noData ?? 0) : null;
    }

    private static double LeastLikely(SampleType type) => type.MinValue() < 0 ? type.MinValue() : type.MaxValue();

    private bool Collides(Raster pixels, bool mend) =>
        noData is { } value && pixels.Collides(value, byBand: HasBandGaps && !IsColourPicture, mend);

    private void NoteTransparency(Raster pixels)
    {
        sawEmpty = true;

        // Photo editors know alpha but not masks, so a picture without a nodata value gets alpha even for hard edges. In an
        // overview every edge is soft.
        if (!HasAlpha && options.Alpha == AlphaChoice.Auto
            && ((IsPicture && noData is null) || (!IsGuessing && pixels.Coverage.ContainsAnyExcept(0f, 1f))))
        {
            throw new MarkingNeededException(Marking.Alpha);
        }
    }
}
