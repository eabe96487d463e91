using System.Runtime.CompilerServices;

namespace TileEngine.Imaging.Demo;

/// <summary>Seeded smooth noise over the plane.</summary>
internal static class ValueNoise
{
    /// <summary>From 0 to 1, unrelated from one lattice point to the next.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Hash(int x, int y, int seed)
    {
        uint hash = unchecked((uint)((x * 374761393) + (y * 668265263) + (seed * 1442695041)));
        hash = unchecked((hash ^ (hash >> 13)) * 1274126177);
        return (int)((hash ^ (hash >> 16)) & 0xFFFFFF) / (float)0x1000000;
    }

    /// <summary>From -1 to 1, with features about one unit wide.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float At(float x, float y, int seed)
    {
        float left = MathF.Floor(x), top = MathF.Floor(y), u = Ease(x - left), v = Ease(y - top);
        int column = Quick.ToInt32(left), row = Quick.ToInt32(top);
        float a = Hash(column, row, seed), b = Hash(column + 1, row, seed);
        float c = Hash(column, row + 1, seed), d = Hash(column + 1, row + 1, seed);
        return (2 * (a + ((b - a) * u) + ((c - a) * v) + ((a - b - c + d) * u * v))) - 1;
    }

    /// <summary>Octaves of noise, each turned against the last to hide the lattice. Ridged octaves fold into crests.</summary>
    public static float Fractal(float x, float y, int octaves, int seed, bool ridged = false)
    {
        float sum = 0, amplitude = 0.5f;
        for (int octave = 0; octave < octaves; octave++, amplitude *= 0.5f)
        {
            (x, y) = ((1.6f * x) + (1.2f * y) + 17, (1.6f * y) - (1.2f * x) + 5);
            float value = At(x, y, seed + octave);
            sum += amplitude * (ridged ? 1 - (2 * Math.Abs(value)) : value);
        }

        return sum;
    }

    /// <summary>Rises smoothly from 0 at one value to 1 at another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Ramp(float value, float from, float to) => Ease(Math.Clamp((value - from) / (to - from), 0, 1));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Ease(float t) => t * t * (3 - (2 * t));
}
