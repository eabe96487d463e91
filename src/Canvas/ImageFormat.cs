namespace TileEngine.Canvas;

/// <summary>The wavelet that an image is stored in. The values are stored in manifests.</summary>
public enum Basis
{
    /// <summary>Exact at every level, smallest and fastest; magnifies to squares.</summary>
    Haar = 0,
    Linear = 1,
    Quadratic = 2,
    Cubic = 3,
}

/// <summary>What an image's pixels are. Every image has a coverage besides its bands.</summary>
public sealed record ImageFormat(int Bands = 3, SampleType Type = SampleType.UInt8, Basis Basis = Basis.Haar)
{
    internal const int QualityMax = 100;

    /// <summary>
    /// The samples are codes, such as the classes of a map. No level or read ever averages them, and edits that would are
    /// refused. It needs an integer type and the Haar basis.
    /// </summary>
    public bool IsCategorical { get; init; }

    /// <summary>
    /// From 1 to 100, on about JPEG's scale: how faithfully the pixels of files and other pictures are stored. Null loses
    /// nothing. It needs 8- or 16-bit integers that are not codes, and the Haar basis.
    /// </summary>
    public int? Quality { get; init; }

    /// <summary>
    /// Whether samples are carried beside the planes that arithmetic works on. Floats of unlike size have no exact differences,
    /// and codes have no mean.
    /// </summary>
    internal bool KeepsSamples => Type.IsFloat() || IsCategorical;

    /// <summary>Whether each page of the ground holds its tile's own samples, in place of differences from the parent.</summary>
    internal bool HasSamplePages => Basis == Basis.Haar && KeepsSamples;

    internal void Check()
    {
        if (Bands is < 1 or > Limits.BandsMax)
        {
            throw TileEngineException.Invalid($"an image has 1 to {Limits.BandsMax} bands, not {Bands}");
        }

        if (!Enum.IsDefined(Type) || !Enum.IsDefined(Basis))
        {
            throw TileEngineException.Invalid($"there is no sample type {Type} in a basis {Basis}");
        }

        if (IsCategorical && (Type.IsFloat() || Basis != Basis.Haar))
        {
            throw TileEngineException.Invalid("an image of classes needs an integer sample type and the haar basis");
        }

        if (Quality is not null && FindWhyNotLossy() is { } reason)
        {
            throw TileEngineException.Invalid(reason);
        }
    }

    /// <summary>Null if the image may have its quality.</summary>
    internal string? FindWhyNotLossy() =>
        Quality is < 1 or > QualityMax ? $"a quality is from 1 to {QualityMax}, not {Quality}"
        : IsCategorical ? "an image of classes cannot have a quality, since its codes must stay exact"
        : Type.Size() > 2 ? $"only 8- and 16-bit images can have a quality, and this one is of {Type.Name()}"
        : Basis != Basis.Haar ? $"only the haar basis can have a quality, not the {Basis.ToString().ToLowerInvariant()} one"
        : null;
}
