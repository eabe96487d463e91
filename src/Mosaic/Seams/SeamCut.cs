using TileEngine.Mosaic.Solvers;

namespace TileEngine.Mosaic.Seams;

/// <summary>
/// Divides an overlap by a minimum cut. A seam pays for its length, for each disagreement that it cuts, and for straying
/// from where it is wanted. A side pays nothing for what it shows, unless that is cloud.
/// </summary>
/// <param name="width">Of the grid, whose outermost cells must not be <see cref="Contest.Either"/>.</param>
/// <param name="sizes">Of the disagreement in each cell.</param>
/// <param name="strays">For each cell, from 0 where the seam is wanted to 1 at the edge of where it may go.</param>
internal sealed class SeamCut(int width, float[] sizes, float[] strays)
{
    private const float LengthCost = 8, StrayCost = 24, DisagreementCost = 400, CloudCost = 200_000;

    /// <summary>From <see cref="CloudRule.Find"/>.</summary>
    public float[]? Clouds { get; init; }

    /// <summary>Gives each cell that either could have to the old or the new side.</summary>
    public void Divide(byte[] sides)
    {
        int[] costs = Costs(sides);

        // An area grows faster than a length as cells shrink; this keeps the two in the same proportion for any size of scene.
        float cloudCost = CloudCost / MathF.Sqrt(sides.Length);
        var cut = new GridCut(width, sides.Length / width);
        for (int i = 0; i < sides.Length; i++)
        {
            if (sides[i] != Contest.Either)
            {
                continue;
            }

            cut.Pull(i, Clouds is null ? 0 : (int)(-cloudCost * Clouds[i]));
            foreach (int next in (ReadOnlySpan<int>)[i + 1, i + width, i - 1, i - width])
            {
                if (sides[next] == Contest.Either && next > i)
                {
                    cut.Link(i, next > i + 1, costs[i] + costs[next]);
                }
                else if (sides[next] is Contest.New or Contest.Old)
                {
                    // Dearer than a seam one cell farther in, where there is overlap on both sides to measure the step by.
                    cut.Pull(i, (sides[next] == Contest.New ? 3 : -3) * costs[i]);
                }
            }
        }

        cut.Solve();
        for (int i = 0; i < sides.Length; i++)
        {
            sides[i] = sides[i] != Contest.Either ? sides[i] : cut.IsOnSourceSide(i) ? Contest.New : Contest.Old;
        }
    }

    private int[] Costs(byte[] sides)
    {
        var costs = new int[sides.Length];
        for (int i = 0; i < sides.Length; i++)
        {
            if (sides[i] == Contest.Either)
            {
                // Mostly the worst of the neighbours, since a seam that grazes a disagreement shows it too.
                float worst = Math.Max(Math.Max(sizes[i - 1], sizes[i + 1]), Math.Max(sizes[i - width], sizes[i + width]));
                float plain = LengthCost + (DisagreementCost * (sizes[i] + (4 * worst)) / 5);
                costs[i] = (int)(plain + ((StrayCost + (plain / 6)) * strays[i] * strays[i]));
            }
        }

        return costs;
    }
}
