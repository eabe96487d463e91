using System.Numerics;
using static TileEngine.Imaging.Demo.ValueNoise;

namespace TileEngine.Imaging.Demo;

/// <summary>An invented coast seen from above: sea in the west, then farmland, forest and mountains.</summary>
internal sealed class Landscape
{
    private const int Seed = 11;
    private const float Unit = 1500;

    private static readonly Vector3 DeepSea = new(22, 58, 92), Shallows = new(62, 150, 158), Sand = new(206, 194, 156);
    private static readonly Vector3 Meadow = new(118, 136, 78), Forest = new(48, 82, 48), Heath = new(136, 124, 88);
    private static readonly Vector3 Rock = new(128, 120, 112), Snow = new(208, 212, 218), Hedge = new(58, 84, 50);
    private static readonly Vector3[] Crops =
        [new(176, 164, 104), new(112, 140, 72), new(140, 154, 82), new(150, 126, 90), new(94, 128, 70)];

    private readonly int width;
    private readonly float[] heights;
    private readonly byte[] colours;

    public Landscape(int width, int height, CancellationToken cancellation)
    {
        (this.width, heights, colours) = (width, new float[(width + 1) * (height + 1)], new byte[3 * width * height]);
        Workers.ForEach(Enumerable.Range(0, height + 1), Environment.ProcessorCount, RaiseRow, cancellation);
        Workers.ForEach(Enumerable.Range(0, height), Environment.ProcessorCount, PaintRow, cancellation);
    }

    public Vector3 ColourAt(int x, int y)
    {
        int at = 3 * ((y * width) + x);
        return new Vector3(colours[at], colours[at + 1], colours[at + 2]);
    }

    /// <summary>Sea level is 0 and the peaks reach about 1.</summary>
    private void RaiseRow(int y)
    {
        for (int x = 0; x <= width; x++)
        {
            float u = x / Unit, v = y / Unit;
            float land = (0.42f * (u - 0.42f)) - (0.08f * (v - 0.6f)) + (0.3f * Fractal(u * 1.3f, v * 1.3f, 8, Seed));
            float mountains = Ramp(land, 0.1f, 0.42f);
            heights[(y * (width + 1)) + x] =
                land + (mountains > 0 ? 0.42f * mountains * (0.3f + Fractal(u * 2.6f, v * 2.6f, 7, Seed + 20, ridged: true)) : 0);
        }
    }

    private void PaintRow(int y)
    {
        for (int x = 0, at = y * (width + 1); x < width; x++, at++)
        {
            float height = heights[at], east = heights[at + 1] - height, south = heights[at + width + 1] - height;
            float ripple = 1 + (0.02f * At(x / 5f, y / 2f, Seed));
            var colour = Vector3.Lerp(DeepSea, Shallows, MathF.Exp(Math.Min(0, height) * 28)) * ripple;
            if (height > -0.003f)
            {
                float light = 1 + (0.55f * MathF.Tanh(110 * (east + south)));
                colour = Vector3.Lerp(
                    colour, Land(x, y, height, Math.Abs(east) + Math.Abs(south)) * light, Ramp(height, -0.003f, 0.001f));
            }

            colour = Vector3.Clamp(colour, Vector3.One, new Vector3(235));
            int target = 3 * ((y * width) + x);
            (colours[target], colours[target + 1], colours[target + 2]) = ((byte)colour.X, (byte)colour.Y, (byte)colour.Z);
        }
    }

    private static Vector3 Land(int x, int y, float height, float slope)
    {
        float wetness = Fractal(x / 330f, y / 330f, 6, Seed + 40), grain = At(x / 1.7f, y / 1.7f, Seed + 50);
        var colour = Vector3.Lerp(Meadow, Heath, Ramp(height - (0.3f * wetness), 0.2f, 0.42f));
        colour = height < 0.24f ? Vector3.Lerp(colour, Field(x, y), Ramp(height + (0.2f * wetness), 0.19f, 0.15f)) : colour;
        float fertility = wetness + (0.05f * grain) + (0.5f * Ramp(height, 0.08f, 0.28f)) - Ramp(height, 0.32f, 0.62f);
        float woods = Ramp(fertility, 0.24f, 0.3f);
        colour = Vector3.Lerp(colour, Forest * (1 + (0.2f * grain)), woods);
        colour = Vector3.Lerp(colour, Rock, Ramp(height + (20 * slope), 0.58f, 0.76f));
        colour = Vector3.Lerp(colour, Snow, Ramp(height - (14 * slope) + (0.12f * wetness), 0.68f, 0.73f));
        return Vector3.Lerp(Sand, colour, Ramp(height, 0.003f, 0.008f)) * (1 + (0.035f * grain));
    }

    /// <summary>Rows of plots between hedges, in a grid that bends with the country.</summary>
    private static Vector3 Field(int x, int y)
    {
        float u = ((0.9f * x) + (0.44f * y) + (60 * At(x / 260f, y / 260f, Seed + 60))) / 30;
        float v = ((0.9f * y) - (0.44f * x) + (60 * At(x / 260f, y / 260f, Seed + 61))) / 22;
        int row = (int)MathF.Floor(v);
        u = (u * (0.6f + (0.8f * Hash(0, row, Seed)))) + Hash(1, row, Seed);
        int column = (int)MathF.Floor(u);
        float toHedge = Math.Min(30 * Math.Min(u - column, column + 1 - u), 22 * Math.Min(v - row, row + 1 - v));
        var crop = Crops[(int)(Hash(column, row, Seed + 62) * Crops.Length)] * (0.92f + (0.16f * Hash(column, row, Seed + 63)));
        return Vector3.Lerp(crop, Hedge, 0.7f * Ramp(toHedge, 1.4f, 0.2f));
    }
}
