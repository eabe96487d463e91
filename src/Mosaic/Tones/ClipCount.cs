namespace TileEngine.Mosaic.Tones;

/// <summary>Counts the samples that a mosaic newly takes to an end of their range.</summary>
internal sealed class ClipCount(SampleType type, BlendScale scale)
{
    /// <summary>Floats have no top, and end at zero only if no scene goes below it.</summary>
    private readonly float bottom = !scale.HasNegatives.Contains(true) ? 0 : (float)type.MinValue();
    private readonly float top = (float)type.MaxValue();
    private readonly float rounding = type.IsFloat() ? 0 : 0.5f;

    public long Seen { get; private set; }

    public long Clipped { get; private set; }

    public void Count(ReadOnlySpan<float> samples, ReadOnlySpan<float> changes)
    {
        // What a float is held to when it would have turned negative is as good as zero.
        const float Nothing = 2e-6f;
        int count = 0;
        for (int i = 0; i < samples.Length; i++)
        {
            float before = samples[i], after = before + changes[i];
            bool sinks = before > bottom && after < bottom + rounding + (before * Nothing);
            count += sinks || (before < top && after >= top - rounding) ? 1 : 0;
        }

        (Seen, Clipped) = (Seen + samples.Length, Clipped + count);
    }
}
