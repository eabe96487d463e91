using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Stages;
using TileEngine.Mosaic.Tones;

namespace TileEngine.Mosaic.Seams;

/// <summary>
/// Lays the layers of one level down in order, finding each one's mask and which of them touch. A task is one layer, and
/// needs only the masks of the earlier layers near it, if it competes with them.
/// </summary>
internal sealed class SeamPlanner(string stageName, IReadOnlyList<Layer> layers, MosaicInputs inputs, IStageResults results)
{
    /// <summary>The sheet of a backdrop that no scene touches.</summary>
    public const int Unused = -1;

    private const long TaskBytes = 24 << 20;
    private readonly SeamRounds rounds = new(layers, inputs);

    public string StageName => stageName;

    public required Func<Layer, PixelRect, Thumbnail> LoadThumbnail { get; init; }

    /// <summary>If so, no fine pixel is given up for a better seam.</summary>
    public required bool LiesOnCoarserScenes { get; init; }

    public required Func<Layer, Exposure> ExposureOf { get; init; }

    public required Func<BlendScale> LoadScale { get; init; }

    public required Func<int, SeamMask> LoadMask { get; init; }

    private PixelRect Bounds { get; } = inputs.Bounds.Coarser(layers[0].Scene.Level);

    public void FindMasks(MosaicPipeline pipeline, IStageRunner runner, JobContext job)
    {
        foreach (var (first, count) in rounds.Ranges)
        {
            runner.Run(pipeline, new TaskStage(stageName, "finding seams", count, TaskBytes) { First = first }, job with
            {
                Report = round => job.Report(round with { Fraction = (first + (round.Fraction * count)) / layers.Count }),
            });
        }
    }

    /// <summary>Saves a layer's mask.</summary>
    public void RunTask(int task, CancellationToken cancellation)
    {
        int position = rounds.PositionOf(task);
        var layer = layers[position];
        var mask = new SeamMask(layer);
        var turn = inputs.IsRing ? new TurnRules(layer, mask, Bounds, inputs.Turn) : null;
        var contest = new Contest(mask, LoadBalanced(layer, mask.Cells), LoadScale(), inputs.Kind) { Turn = turn };
        mask.IsClosed = turn?.IsClosed(inputs.Bands) == true;
        foreach (int before in rounds.Before(position))
        {
            var earlier = layers[before];
            var values = LoadBalanced(earlier, earlier.Cells.Intersect(mask.Cells));
            var theirs = inputs.FixedClaimOf(layer) is null ? LoadMask(before) : new SeamMask(earlier).CoveredBy(values);
            if (contest.AddEarlier(before, theirs, values, earlier) is { } agreement
                && earlier.Scene.Area.Inflate(1).Intersects(layer.Scene.Area))
            {
                mask.Agreements.Add(agreement);
            }
        }

        // A feather takes the claims as weights, and has no cut to refine.
        if (Claim(layer, contest, mask) is { } seam && layer.CellBits > 0 && inputs.Options.Method != BlendMethod.Feather)
        {
            var rivals = mask.Agreements.ConvertAll(other => Placed(other.Position));
            var earlier = new LayerStack(rivals, LoadMask, inputs, LoadScale());
            var pixels = new ContestPixels(contest, seam.Disagreement, mask, Placed(position), earlier);
            new SeamRefiner(mask, seam, (cells, isFree) => new SpeckComparison(pixels, cells, isFree)).Refine(cancellation);
        }

        var result = new Packer();
        mask.Write(result);
        results.Save(KeyOf(position), result.Bytes, mask.TouchedBytes);
    }

    public SeamMask ReadMask(int position) => SeamMask.Read(layers[position], new Unpacker(results, KeyOf(position)));

    /// <summary>Every layer's sheet, once the masks are found.</summary>
    public int[] FindSheets()
    {
        var sheets = new DisjointSets(layers.Count);
        List<(int A, int B)> contacts =
            [.. layers.SelectMany((_, position) => Touched(position).Select(before => (before, position)))];
        contacts.ForEach(pair => sheets.Join(pair.A, pair.B));
        JoinAcrossWrap(sheets);
        var positions = Enumerable.Range(0, layers.Count);
        var used = positions.Where(position => !layers[position].IsBackdrop).Select(sheets.GroupOf).ToHashSet();
        var whole = contacts.GroupBy(pair => sheets.GroupOf(pair.A)).Where(AreTilesOfOnePicture).Select(group => group.Key)
            .ToHashSet();
        return [.. positions.Select(position => sheets.GroupOf(position) is var sheet && !used.Contains(sheet) ? Unused
            : whole.Contains(sheet) ? position
            : sheet)];
    }

    private StageKey KeyOf(int position) => new(stageName, rounds.TaskOf(position));

    private int[] Touched(int position) => SeamMask.ReadTouched(results, KeyOf(position));

    private PlacedLayer Placed(int position) => new(position, layers[position], ExposureOf(layers[position]), Sheet: 0, Shift: 0);

    private Thumbnail LoadBalanced(Layer layer, PixelRect cells)
    {
        var thumbnail = LoadThumbnail(layer, cells);
        ExposureOf(layer).ApplyTo(thumbnail);
        return thumbnail;
    }

    /// <summary>
    /// Such tiles are best left as they are: a blend could only flatten the picture's own gradient where they meet.
    /// </summary>
    private bool AreTilesOfOnePicture(IEnumerable<(int A, int B)> contacts) =>
        inputs.Options.Balances && !inputs.Wraps
        && contacts.All(pair => !layers[pair.A].Scene.Area.Intersects(layers[pair.B].Scene.Area))
        && contacts.All(pair => Abutment.IsSeamless(layers[pair.A].Scene, layers[pair.B].Scene, inputs.Bands));

    private CoarseSeam? Claim(Layer layer, Contest contest, SeamMask mask)
    {
        if (inputs.FixedClaimOf(layer) is { } claim)
        {
            mask.Claim.Fill(claim);
            return null;
        }

        var flags = inputs.RoleOf(layer.Input).Flags;
        double cellMetres = Math.ScaleB(inputs.PixelMetres, layer.Scene.Level + layer.CellBits);
        var finder = new SeamFinder(contest, flags.Seams)
        {
            KeepsRim = LiesOnCoarserScenes && inputs.Options.Method != BlendMethod.Feather,
            FindClouds = flags.CloudRule.UsesMaskFiles() ? CloudRule.FindFlagged
                : flags.AvoidsCloudsIn(inputs.Kind) ? new CloudRule(cellMetres).Find
                : null,
        };
        return finder.Settle(mask.Claim);
    }

    private void JoinAcrossWrap(DisjointSets sheets)
    {
        var positions = Enumerable.Range(0, inputs.Wraps ? layers.Count : 0);
        foreach (int left in positions.Where(position => layers[position].Scene.Area.X <= Bounds.X))
        {
            var beyond = layers[left].Scene.Area.Offset(Bounds.Width - 1, 0);
            foreach (int right in positions.Where(position => layers[position].Scene.Area.Intersects(beyond)))
            {
                sheets.Join(left, right);
            }
        }
    }
}
