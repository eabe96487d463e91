namespace TileEngine.Canvas.Pages;

/// <summary>What one band of a Haar page holds.</summary>
[Flags]
internal enum HaarBand : byte
{
    Flat = 0,
    Details = 1,

    /// <summary>The parent is the block's exact mean, not the rounded one.</summary>
    ExactMean = 2,
    Remainders = 4,
}
