using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Record;

namespace TileEngine.Mosaic.Revising;

/// <summary>Divides an image's pixels into those that a revision releases, to derive them again, and the rest.</summary>
internal sealed class Territory(SceneRecord record, Revision revision)
{
    public const int Released = -1;

    private readonly HashSet<int> whole = [.. revision.Gone, .. revision.Members.Where(one => one.IsFree).Select(one => one.Id)];
    private readonly HashSet<int> inHoles = [.. revision.Members.Where(one => !one.IsFree).Select(one => one.Id)];
    private readonly HashSet<int> datum = [0, .. revision.Datum];
    private readonly RectIndex holes = new(revision.Holes);

    public bool MayRelease(int id) => whole.Contains(id) || inHoles.Contains(id);

    /// <summary>
    /// For each pixel of a window, <see cref="Released"/> or the id of the scene that keeps it, or 0 if it has none. A pixel
    /// that has any kept one beneath it on a finer level is kept, since writing it would wipe those out.
    /// </summary>
    public void ReadOwners(int level, PixelRect window, Span<int> owners)
    {
        var labels = record.Labels;
        owners.Clear();
        foreach (int own in labels.Levels)
        {
            var stretches = labels.Stretches(own, window.Coarser(own - level), id => whole.Contains(id) ? Released : id);
            foreach (var (id, area) in stretches)
            {
                var part = area.Coarser(level - own).Intersect(window);
                PixelRect[] released = id == Released && own < level ? [part] : inHoles.Contains(id) ? HolesIn(level, part) : [];
                if (own >= level || released.Length == 0)
                {
                    LabelLevels.Fill(owners, window, part, id);
                    foreach (var hole in released)
                    {
                        LabelLevels.Fill(owners, window, hole, Released);
                    }
                }
                else
                {
                    MergeFiner(id, part, released, window, owners);
                }
            }
        }
    }

    /// <summary>The kept pixels in some rectangles of level 0.</summary>
    public ExistingImage Within(IEnumerable<PixelRect> rectangles, JobContext job)
    {
        var areas = new Dictionary<int, PixelRect>();
        foreach (var near in rectangles)
        {
            job.Cancellation.ThrowIfCancellationRequested();
            foreach (int level in record.Labels.Levels)
            {
                foreach (var (id, area) in record.Labels.Stretches(level, near.Coarser(level), id => whole.Contains(id) ? 0 : id))
                {
                    areas[id] = areas.GetValueOrDefault(id).Union(area.Coarser(-level));
                }
            }
        }

        var unrecorded = record.Edited.Select(edit => edit.Area);
        var standIns = areas.Keys.Where(datum.Contains).Order().Select(id => areas[id]);
        var framed = areas.Keys.Where(id => !datum.Contains(id)).Order();
        return new ExistingImage(record.Image.Bounds, new StoredPart([.. unrecorded, .. standIns], Reader(datum.Contains)))
        {
            Frames = [.. framed.Select(id => new StoredPart([areas[id]], Reader(owner => owner == id)))],
        };
    }

    private static void Empty(Raster pixels, int start, int end)
    {
        if (end > start)
        {
            pixels.EnsureCoverage()[start..end].Clear();
        }
    }

    private static void MergeFiner(int id, PixelRect part, PixelRect[] released, PixelRect window, Span<int> owners)
    {
        for (long y = part.Y; y < part.Bottom; y++)
        {
            var row = LabelLevels.Row(owners, window, part, y);
            for (int x = 0; x < row.Length; x++)
            {
                var pixel = new PixelRect(part.X + x, y, 1, 1);
                row[x] = !Array.Exists(released, hole => hole.Contains(pixel)) ? id : row[x] == 0 ? Released : row[x];
            }
        }
    }

    private PixelRect[] HolesIn(int level, PixelRect part) =>
        [.. holes.Find(part.Coarser(-level)).Select(hole => part.Intersect(revision.Holes[hole].Coarser(level)))];

    private StoredReader Reader(Func<int, bool> isWanted) => (level, area) =>
    {
        using var room = new Scratch<int>((int)area.Area);
        var owners = room.Span;
        ReadOwners(level, area, owners);
        Raster? pixels = null;
        for (int start = 0, end, done = 0; start < owners.Length; start = end)
        {
            end = SampleRows.EndOfRun(owners, start);
            if (isWanted(owners[start]))
            {
                pixels ??= record.Image.ReadRegion(level, area);
                Empty(pixels, done, start);
                done = end;
            }
            else if (end == owners.Length && pixels is not null)
            {
                Empty(pixels, done, end);
            }
        }

        return pixels;
    };
}
