using System.Runtime.CompilerServices;

namespace TileEngine.Mosaic.Seams;

/// <summary>
/// A thing that two views show in different places is a bright difference beside a dark one. A seam between the two cuts
/// nothing, yet shows the thing twice or not at all. So the gap between them counts as a disagreement too.
/// </summary>
internal static class Parallax
{
    /// <summary>Smaller differences are texture, not things.</summary>
    private const float Threshold = 0.4f;

    private const float Share = 0.6f;

    /// <param name="signs">The signed difference in each cell; the outermost rows and columns are zero.</param>
    /// <param name="width">Of the grid.</param>
    /// <param name="reach">A gap of twice this many cells counts about a third as much as none.</param>
    /// <param name="sizes">Raised in the gaps.</param>
    public static void Bridge(float[] signs, int width, float reach, float[] sizes)
    {
        int first = Array.FindIndex(signs, IsThing), last = Array.FindLastIndex(signs, IsThing);
        if (first < 0)
        {
            return;
        }

        // Only the rows between the first thing and the last can hold a gap.
        var part = signs.AsSpan(first..(last + 1));
        var (before, after) = (new Trace[part.Length], new Trace[part.Length]);
        foreach (int step in (ReadOnlySpan<int>)[1, width, width - 1, width + 1])
        {
            float fade = 1 / (1 + ((step == 1 || step == width ? 1 : 1.41f) / reach));
            for (int i = 0; i < part.Length; i++)
            {
                bool startsLine = i < step || (first + i) % width == 0;
                before[i] = (startsLine ? default : before[i - step]).Past(part[i], fade);
            }

            for (int i = part.Length - 1; i >= 0; i--)
            {
                bool endsLine = i + step >= part.Length || (first + i) % width == 0;
                after[i] = (endsLine ? default : after[i + step]).Past(part[i], fade);
                float between = Math.Max(before[i].Bright * after[i].Dark, before[i].Dark * after[i].Bright);
                sizes[first + i] = Math.Max(sizes[first + i], Share * MathF.Sqrt(between));
            }
        }
    }

    private static bool IsThing(float sign) => Math.Abs(sign) > Threshold;

    /// <summary>The strongest differences passed along a line, fading with distance.</summary>
    private readonly record struct Trace(float Bright, float Dark)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Trace Past(float sign, float fade) => new(Fade(Bright, sign, fade), Fade(Dark, -sign, fade));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static float Fade(float held, float sign, float fade) =>
            Quick.Max(held > 1e-3f ? held * fade : 0, sign - Threshold);
    }
}
