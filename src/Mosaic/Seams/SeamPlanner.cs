using System.Runtime.InteropServices;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic.Seams;

/// <summary>
/// Lays the layers of one level down in order, finding each one's mask and which of them touch. A task is one layer, and
/// needs only the masks of the earlier layers near it.
/// </summary>
internal sealed class SeamPlanner(string stageName, IReadOnlyList<Layer> layers, MosaicInputs inputs, IStageResults results)
{
    /// <summary>The sheet of a backdrop that no scene touches.</summary>
    public const int Unused = -1;

    private const long TaskBytes = 24 << 20;
    private readonly SeamRounds waves = new(layers);

    public string StageName => stageName;

    public required Func<Layer, PixelRect, Thumbnail> LoadThumbnail { get; init; }

    /// <summary>If so, no fine pixel is given up for a better seam.</summary>
    public required bool LiesOnCoarserScenes { get; init; }

    public required Func<Layer, Exposure> ExposureOf { get; init; }

    public required Func<int, SeamMask> LoadMask { get; init; }

    public void FindMasks(MosaicPipeline pipeline, IStageRunner runner, JobContext job)
    {
        foreach (var (first, count) in waves.Ranges)
        {
            runner.Run(pipeline, new TaskStage(stageName, "finding seams", count, TaskBytes) { First = first }, job with
            {
                Report = wave => job.Report(wave with { Fraction = (first + (wave.Fraction * count)) / layers.Count }),
            });
        }
    }

    /// <summary>Saves a layer's mask, and after it the positions of the earlier layers that it touches.</summary>
    public void RunTask(int task)
    {
        int position = waves.PositionOf(task);
        var layer = layers[position];
        var mask = new SeamMask(layer);
        var contest = new Contest(mask, LoadThumbnail(layer, mask.Cells), ExposureOf(layer));
        List<int> touched = [];
        foreach (int before in waves.Before(position))
        {
            var earlier = layers[before];
            var values = LoadThumbnail(earlier, earlier.Cells.Intersect(mask.Cells));
            if (contest.AddEarlier(LoadMask(before), values, ExposureOf(earlier), earlier.IsBackdrop)
                && earlier.Scene.Area.Inflate(1).Intersects(layer.Scene.Area))
            {
                touched.Add(before);
            }
        }

        Claim(layer, contest, mask);
        results.Save(KeyOf(position), [.. mask.Bytes, .. MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(touched))]);
    }

    public SeamMask ReadMask(int position)
    {
        var mask = new SeamMask(layers[position]);
        results.Read(KeyOf(position), 0, mask.Bytes);
        return mask;
    }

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

    private StageKey KeyOf(int position) => new(stageName, waves.TaskOf(position));

    private int[] Touched(int position)
    {
        int start = 2 * (int)SeamMask.CellsOf(layers[position]).Area;
        int[] touched = new int[(results.Length(KeyOf(position)) - start) / sizeof(int)];
        results.Read(KeyOf(position), start, MemoryMarshal.AsBytes(touched.AsSpan()));
        return touched;
    }

    /// <summary>
    /// Such tiles are best left as they are: a blend could only flatten the picture's own gradient where they meet.
    /// </summary>
    private bool AreTilesOfOnePicture(IEnumerable<(int A, int B)> contacts) =>
        inputs.Options.Balances && !inputs.Wraps
        && contacts.All(pair => !layers[pair.A].Scene.Area.Intersects(layers[pair.B].Scene.Area))
        && contacts.All(pair => Abutment.IsSeamless(layers[pair.A].Scene, layers[pair.B].Scene, inputs.Bands));

    private void Claim(Layer layer, Contest contest, SeamMask mask)
    {
        var options = inputs.Options;
        if (layer.IsBackdrop || options.Method == BlendMethod.Mixed)
        {
            mask.Claim.Clear();
        }
        else if ((options.IsTransfer && layer.Input == inputs.Scenes.Count - 1)
            || (options.Seams == SeamMethod.Order && options.Method != BlendMethod.Feather))
        {
            mask.Claim.Fill(byte.MaxValue);
        }
        else
        {
            SeamFinder.Settle(
                contest, options.Seams, keepsRim: LiesOnCoarserScenes && options.Method != BlendMethod.Feather, mask.Claim);
        }
    }

    private void JoinAcrossWrap(DisjointSets sheets)
    {
        var bounds = inputs.Bounds.Coarser(layers[0].Scene.Level);
        var positions = Enumerable.Range(0, inputs.Wraps ? layers.Count : 0);
        foreach (int left in positions.Where(position => layers[position].Scene.Area.X <= bounds.X))
        {
            var beyond = layers[left].Scene.Area.Offset(bounds.Width - 1, 0);
            foreach (int right in positions.Where(position => layers[position].Scene.Area.Intersects(beyond)))
            {
                sheets.Join(left, right);
            }
        }
    }
}
