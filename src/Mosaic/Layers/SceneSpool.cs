using System.Runtime.InteropServices;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic.Layers;

/// <summary>
/// Keeps the tiles that the survey decoded in a scratch file, since reading them back costs a tenth of decoding or warping
/// them again. It is only a cache: past its bound, or on another machine, the scenes themselves are read.
/// </summary>
internal sealed class SceneSpool : IDisposable
{
    private const long BytesMax = 16L << 30;

    /// <summary>About how much of a mosaic's scenes lies near another scene.</summary>
    private const double ContestedShare = 0.4;

    private readonly ScratchFile file;
    private readonly RectIndex footprints;
    private readonly SampleType type;
    private readonly int bands;
    private long room, roomInside;

    public SceneSpool(string? folder, MosaicInputs inputs)
    {
        (file, bands, type) = (new ScratchFile(folder), inputs.Bands, inputs.Type);
        footprints = new RectIndex(inputs.Scenes.Select(scene => scene.Area.Coarser(-scene.Level)));
        room = Math.Min(BytesMax, (ScratchSpace.FreeBytes(folder) ?? 0) / 4);
        double bytes = inputs.Scenes.Sum(scene => scene.Area.Area) * bands * type.Size();
        roomInside = room - (long)Math.Min(room, ContestedShare * bytes);
    }

    /// <summary>
    /// Several stages read a tile near a seam, so those come first. Any other is read just once after the survey.
    /// </summary>
    public bool IsSurveying { get; set; }

    public IScene Wrap(IScene scene) => new SpooledScene(scene, this);

    public void Dispose() => file.Dispose();

    private bool Wants(IScene scene, PixelRect tile) =>
        scene is Backdrop || footprints.Find(tile.Inflate(PixelRect.TileSize / 2).Coarser(-scene.Level)).Skip(1).Any()
        || (IsSurveying && Interlocked.Add(ref roomInside, -(long)tile.Area * bands * type.Size()) >= 0);

    private Entry? Keep(Raster? tile)
    {
        if (tile is null)
        {
            return new Entry(-1, 0);
        }

        if (tile.HasGaps)
        {
            // Such tiles lie along a scene's edge, and are few enough to read again.
            return null;
        }

        var runs = tile.IsOpaque ? [] : RunsOf(tile.Coverage);
        var coverage = MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(runs));
        if (Interlocked.Add(ref room, -(tile.Bytes.Length + coverage.Length)) < 0)
        {
            return null;
        }

        long offset = file.Reserve(tile.Bytes.Length + coverage.Length);
        file.Write(offset, tile.Bytes);
        file.Write(offset + tile.Bytes.Length, coverage);
        return new Entry(offset, runs.Count);
    }

    private static List<Run> RunsOf(ReadOnlySpan<float> coverage)
    {
        List<Run> runs = [];
        for (int start = 0; start < coverage.Length; start = runs[^1].End)
        {
            runs.Add(new Run(coverage[start], SampleRows.EndOfRun(coverage, start)));
        }

        return runs;
    }

    /// <summary>The rows of a kept tile that meet an area.</summary>
    private Raster Fetch(Entry entry, PixelRect tile, PixelRect area)
    {
        var part = tile.Intersect(area);
        var rows = new Raster((int)tile.Width, (int)part.Height, bands, type);
        file.Read(entry.Offset + ((part.Y - tile.Y) * rows.RowBytes), rows.Bytes);
        if (entry.Runs > 0)
        {
            var runs = new Run[entry.Runs];
            file.Read(entry.Offset + (tile.Height * rows.RowBytes), MemoryMarshal.AsBytes(runs.AsSpan()));
            var coverage = rows.EnsureCoverage();
            int skipped = (int)((part.Y - tile.Y) * tile.Width), start = 0;
            foreach (var run in runs)
            {
                int end = Math.Clamp(run.End - skipped, 0, coverage.Length);
                coverage[start..end].Fill(run.Coverage);
                start = end;
            }
        }

        return rows;
    }

    private Raster Blank(PixelRect area, bool transparent) => transparent
        ? Raster.Transparent((int)area.Width, (int)area.Height, bands, type)
        : new Raster((int)area.Width, (int)area.Height, bands, type);

    /// <summary>
    /// The offset is negative for a tile with nothing in it. Its samples are followed by runs, unless it is opaque.
    /// </summary>
    private readonly record struct Entry(long Offset, int Runs);

    /// <summary>Pixels of equal coverage, up to an index.</summary>
    private readonly record struct Run(float Coverage, int End);

    private sealed class SpooledScene(IScene scene, SceneSpool spool) : IScene
    {
        private readonly SparseList<Entry> tiles = new();

        public string Name => scene.Name;

        public int Level => scene.Level;

        public PixelRect Area { get; } = scene.Area;

        public Raster? Read(PixelRect area)
        {
            var kept = new List<(PixelRect Tile, Entry Entry)>();
            bool hasGaps = !Area.Contains(area);
            foreach (var (x, y) in area.Intersect(Area).Tiles().Cells())
            {
                var tile = PixelRect.OfTile(x, y).Intersect(Area);
                if (!tiles.TryGet(NumberOf(x, y), out var entry))
                {
                    var fresh = scene.Read(area);
                    if (area == tile && spool.Wants(scene, tile) && spool.Keep(fresh) is { } added)
                    {
                        tiles.Set(NumberOf(x, y), added);
                    }

                    return fresh;
                }

                hasGaps |= entry.Offset < 0;
                if (entry.Offset >= 0)
                {
                    kept.Add((tile, entry));
                }
            }

            return kept.Count == 0 ? null
                : kept[0].Tile == area ? spool.Fetch(kept[0].Entry, area, area)
                : Assemble(kept, area, hasGaps);
        }

        private long NumberOf(long x, long y)
        {
            var all = Area.Tiles();
            return ((y - all.Y) * all.Width) + x - all.X;
        }

        private Raster Assemble(List<(PixelRect Tile, Entry Entry)> kept, PixelRect area, bool hasGaps)
        {
            var result = spool.Blank(area, hasGaps);
            foreach (var (tile, entry) in kept)
            {
                using var rows = spool.Fetch(entry, tile, area);
                result.Paste(rows, tile.X - area.X, Math.Max(0, tile.Y - area.Y));
            }

            return result;
        }
    }
}
