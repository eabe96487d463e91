using TileEngine.Canvas.Planes;

namespace TileEngine.Canvas.Tree;

/// <summary>
/// A square of pixels, as a coarser square and the steps from there. Pixels that a map has changed need all the bits of a double,
/// but their offsets are still small whole numbers. So this is a fraction of their size, and gives them back bit for bit.
/// </summary>
internal sealed record Derivation(Plane[] Start, HaarStep[] Steps)
{
    /// <summary>The start is then a sixteenth of the pixels.</summary>
    private const int StepsMax = 2;

    /// <summary>One quarter of the square that lies a step further down.</summary>
    public Derivation Quarter(HaarStep next, int quarter, Pending quarterOfNextMap)
    {
        var start = Start.Map(Part);
        var earlier = Steps.Select(step => step.Quarter(quarter, step.Map.Map(Part)));
        HaarStep[] steps = [.. earlier, next.Quarter(quarter, quarterOfNextMap)];
        return steps.Length > StepsMax ? new(steps[0].Apply(start), steps[1..]) : new(start, steps);

        Plane Part(Plane plane)
        {
            int half = plane.Width / 2;
            return plane.Crop((quarter & 1) * half, (quarter >> 1) * half, half, half).Simplified();
        }
    }

    /// <summary>Of at least one step. The arrays are the caller's own.</summary>
    public Plane[] Pixels() => Steps.Aggregate(Start, (parent, step) => step.Apply(parent)).Map(plane => plane.Settled());
}
