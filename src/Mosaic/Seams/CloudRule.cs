using TileEngine.Mosaic.Solvers;

namespace TileEngine.Mosaic.Seams;

/// <summary>
/// Finds what one side of a contest shows as cloud: brighter than the other side in every visible band and brighter than
/// the ground, nearly white, and broad. Snow passes too. A river, a road or a roof does not.
/// </summary>
/// <param name="cellMetres">The side of a cell on the ground, or 0 if that is not known.</param>
internal sealed class CloudRule(double cellMetres)
{
    /// <summary>The first bands are taken for the visible ones.</summary>
    public const int VisibleBands = 3;

    /// <summary>In units of the ground's spread.</summary>
    private const float ExcessMin = 2;

    /// <summary>Cloud adds to its weakest band at least this share of what it adds to its strongest.</summary>
    private const float EvennessMin = 0.35f;

    /// <summary>The spread of a cloud's bands over their mean, unless the ground under it is more colourful still.</summary>
    private const float ChromaMax = 0.25f;

    /// <summary>Anything with a core of this radius is broad, in metres or as a share of the scene's side.</summary>
    private const double BroadMetres = 400, BroadShare = 1 / 25.0;

    /// <summary>And so is anything with a core of this radius whose area is at most some squares of it.</summary>
    private const double PuffMetres = 50, PuffShare = 1 / 60.0, PuffSquaresMax = 30;

    /// <summary>As <see cref="Find"/>, for scenes with masks: a cell is covered only as far as it is not flagged.</summary>
    public static float[] FindFlagged(Contest contest, Disagreement disagreement)
    {
        var clouds = new float[disagreement.Sizes.Length];
        foreach (int cell in disagreement.Shared)
        {
            clouds[cell] = Disagreement.Max * (contest.OldValues.At(cell)[0] - contest.NewValues.At(cell)[0]);
        }

        return clouds;
    }

    /// <summary>How cloudy each cell is: positive in the new layer, negative on the old side, and mostly zero.</summary>
    public float[] Find(Contest contest, Disagreement disagreement)
    {
        var clouds = new float[disagreement.Sizes.Length];
        var grounds = disagreement.Grounds.AsSpan(0, Math.Min(VisibleBands, disagreement.Grounds.Length));
        foreach (int cell in disagreement.Shared)
        {
            ReadOnlySpan<float> own = contest.NewValues.At(cell)[1..], old = contest.OldValues.At(cell)[1..];
            clouds[cell] = own[0] > old[0] ? Cloudiness(own, old, grounds) : -Cloudiness(old, own, grounds);
        }

        KeepBroad(clouds, contest.Width, sign: 1);
        KeepBroad(clouds, contest.Width, sign: -1);
        return clouds;
    }

    private static float Cloudiness(ReadOnlySpan<float> shown, ReadOnlySpan<float> other, ReadOnlySpan<Ground> grounds)
    {
        float overOther = 0, overGround = 0, least = float.MaxValue, most = 0;
        for (int band = 0; band < grounds.Length; band++)
        {
            float added = shown[band] - other[band];
            (least, most) = (Math.Min(least, added), Math.Max(most, added));
            overOther += added / grounds[band].Spread / grounds.Length;
            overGround += (shown[band] - grounds[band].Typical) / grounds[band].Spread / grounds.Length;
        }

        // Land beside a river or a shadow is brighter than it too, but there the dark side is the odd one.
        float excess = Math.Min(overOther, overGround);
        bool isCloud = excess > ExcessMin && 2 * overGround > overOther && least > EvennessMin * most
            && Chroma(shown[..grounds.Length]) <= Math.Max(ChromaMax, Chroma(other[..grounds.Length]));
        return isCloud ? Math.Min(excess, Disagreement.Max) * Math.Min(1, excess - ExcessMin) : 0;
    }

    private static float Chroma(ReadOnlySpan<float> colour)
    {
        float least = float.MaxValue, most = float.MinValue, sum = 0;
        foreach (float value in colour)
        {
            (least, most, sum) = (Math.Min(least, value), Math.Max(most, value), sum + value);
        }

        return sum > 0 ? (most - least) * colour.Length / sum : 0;
    }

    /// <summary>Takes the cells that are joined to a first one out of the marked ones.</summary>
    private static List<int> TakeBlob(byte[] marked, int width, int first)
    {
        List<int> blob = [first];
        marked[first] = 0;
        for (int next = 0; next < blob.Count; next++)
        {
            foreach (int beside in (ReadOnlySpan<int>)[blob[next] - 1, blob[next] + 1, blob[next] - width, blob[next] + width])
            {
                if (marked[beside] != 0)
                {
                    marked[beside] = 0;
                    blob.Add(beside);
                }
            }
        }

        return blob;
    }

    private void KeepBroad(float[] clouds, int width, int sign)
    {
        byte[] marked = Array.ConvertAll(clouds, cloud => cloud * sign > 0 ? (byte)1 : (byte)0);
        if (!marked.Contains((byte)1))
        {
            return;
        }

        float[] depths = NearestSites.Distances(marked, 0, width);
        double side = Math.Sqrt(clouds.Length);
        double broad = Math.Min(BroadShare * side, BroadMetres / cellMetres);
        double puff = Math.Min(PuffShare * side, PuffMetres / cellMetres);
        for (int first = 0; (first = Array.IndexOf(marked, (byte)1, first)) >= 0;)
        {
            var blob = TakeBlob(marked, width, first);
            double depth = blob.Max(cell => depths[cell]), radius = depth - 0.5;
            if (radius < broad && (radius < puff || blob.Count > PuffSquaresMax * depth * depth))
            {
                blob.ForEach(cell => clouds[cell] = 0);
            }
        }
    }
}
