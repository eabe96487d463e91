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
    }
}
