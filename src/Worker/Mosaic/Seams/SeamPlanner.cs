using TileEngine.Worker.Mosaic.Layers;
using TileEngine.Worker.Scenes;

namespace TileEngine.Worker.Mosaic.Seams;

/// <summary>Lays the layers of one level down one by one, finding each one's mask and which of them touch.</summary>
internal sealed class SeamPlanner(IReadOnlyList<Layer> layers, MosaicInputs inputs, JobContext job)
{
    /// <summary>The sheet of a backdrop that no scene touches.</summary>
    public const int Unused = -1;

    public required Func<Layer, PixelRect, Thumbnail> LoadThumbnail { get; init; }

    /// <summary>If so, no fine pixel is given up for a better seam.</summary>
    public required bool LiesOnCoarserScenes { get; init; }

    public required Func<Layer, Exposure> ExposureOf { get; init; }

    public required Func<int, SeamMask> LoadMask { get; init; }

    public required Action<int, SeamMask> SaveMask { get; init; }

    /// <summary>Saves every layer's mask, and returns every layer's sheet.</summary>
    public int[] Plan()
    {
        var index = new RectIndex(layers.Select(layer => layer.Cells.Inflate(2)));
        var sheets = new DisjointSets(layers.Count);
        List<(int A, int B)> contacts = [];
        for (int position = 0; position < layers.Count; position++)
        {
            job.Cancellation.ThrowIfCancellationRequested();
            job.Report(new JobProgress("finding seams", (double)position / layers.Count));
            var layer = layers[position];
            var mask = new SeamMask(layer);
            var contest = new Contest(mask, LoadThumbnail(layer, mask.Cells), ExposureOf(layer));
            foreach (int before in index.Find(mask.Cells).TakeWhile(before => before < position))
            {
                var earlier = layers[before];
                var values = LoadThumbnail(earlier, earlier.Cells.Intersect(mask.Cells));
                if (contest.AddEarlier(LoadMask(before), values, ExposureOf(earlier), earlier.IsBackdrop)
                    && earlier.Scene.Area.Inflate(1).Intersects(layer.Scene.Area))
                {
                    sheets.Join(before, position);
                    contacts.Add((before, position));
                }
            }

            Claim(layer, contest, mask);
            SaveMask(position, mask);
        }

        JoinAcrossWrap(sheets);
        var positions = Enumerable.Range(0, layers.Count);
        var used = positions.Where(position => !layers[position].IsBackdrop).Select(sheets.GroupOf).ToHashSet();
        var whole = contacts.GroupBy(pair => sheets.GroupOf(pair.A)).Where(AreTilesOfOnePicture).Select(group => group.Key)
            .ToHashSet();
        return [.. positions.Select(position => sheets.GroupOf(position) is var sheet && !used.Contains(sheet) ? Unused
            : whole.Contains(sheet) ? position
            : sheet)];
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
