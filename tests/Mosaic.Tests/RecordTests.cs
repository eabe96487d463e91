using TileEngine.Canvas;
using TileEngine.Fuzz.Targets;
using TileEngine.Imaging.Ingest;
using TileEngine.Mosaic.Record;

namespace TileEngine.Mosaic.Tests;

/// <summary>What an image remembers, and what it does when files go or pixels are edited.</summary>
public sealed class RecordTests : IDisposable
{
    private static readonly PixelRect Left = new(0, 0, 200, 150), Right = new(140, 0, 200, 150), Both = Left.Union(Right);
    private readonly Atlas atlas = new();

    public void Dispose() => atlas.Dispose();

    [Fact]
    public void Each_version_lists_its_own_scenes()
    {
        string first = atlas.Write("a_20190904.tif", Left, 0.8), second = atlas.Write("b.tif", Right, 1.2);
        atlas.Add("a", first);
        atlas.Add("a", second);
        var (a, b) = (atlas.Scenes("a")[0], atlas.Scenes("a")[1]);
        Assert.Equal(("a_20190904.tif", first, new DateTime(2019, 9, 4), Left), (a.Name, a.Sources[0], a.Date?.Date, a.Bounds));
        Assert.Equal([140, 0, 340, 0, 340, 150, 140, 150], b.Outline);
        Assert.Equal(1.5, a.Gains[0] / b.Gains[0], 0.01);
        Assert.Equal(["b.tif"], Names(new("a") { At = new(300, 10) }));
        Assert.Equal(["a_20190904.tif"], Names(new("a") { Within = new(-5, 0, 10, 10) }));
        Assert.Empty(Names(new("a") { At = new(400, 10) }));
        atlas.Store.Revert("a", 1);
        Assert.Equal(["a_20190904.tif"], Names(new("a")));

        IEnumerable<string> Names(SceneQuery query) => query.Run(atlas.Store.Get("a")).Select(scene => scene.Name);
    }

    [Fact]
    public void An_unchanged_scene_changes_nothing_and_a_changed_one_replaces_its_old_self()
    {
        string[] files = [atlas.Write("a.tif", Left), atlas.Write("b.tif", Right with { Height = 200 })];
        atlas.Add("a", files);
        var again = atlas.Add("a", files);
        Assert.Equal((1, 2), (again.Version, again.Unchanged));

        var written = File.GetLastWriteTimeUtc(files[1]);
        File.SetLastWriteTimeUtc(atlas.Write("b.tif", Right, 1.1), written);
        var changed = atlas.Add("a", files);
        atlas.Add("fresh", files);
        Assert.Equal((2, 1, 1, Both), (changed.Version, changed.Unchanged, changed.Replaced, changed.Bounds));
        Assert.Equal(atlas.Read("fresh", Both), atlas.Read("a", Both));
    }

    [Fact]
    public void Files_that_have_moved_are_found_again_by_giving_them_again()
    {
        atlas.Add("a", atlas.Write("old/a.tif", Left), atlas.Write("old/b.tif", Right));
        Directory.Move(atlas.Folder["old"], atlas.Folder["new"]);
        Assert.Equal(2, atlas.Add("a", atlas.Folder["new"]).Replaced);
        Assert.Equal(Left, atlas.Remove("a", "b.tif").Bounds);
        Assert.Empty(atlas.Warnings);
    }

    [Fact]
    public void Files_of_one_name_in_two_folders_are_two_scenes()
    {
        string[] files = [atlas.Write("june/a.tif", Left), atlas.Write("july/a.tif", Right)];
        Array.ForEach(files, file => atlas.Add("a", file));
        Assert.Contains("give its path", Refusal(() => atlas.Remove("a", "a.tif")));
        Assert.Contains("has no scene c.tif", Refusal(() => atlas.Remove("a", "c.tif")));
        atlas.Remove("a", files[0]);
        Assert.Equal(files[1], Assert.Single(atlas.Scenes("a")).Sources[0]);
        atlas.Remove("a", "a.tif");
        Assert.All(atlas.Read("a", Both), value => Assert.True(double.IsNaN(value)));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Without_a_neighbour_s_file_a_scene_is_added_with_a_warning_and_cannot_be_removed(bool isChanged)
    {
        string gone = atlas.Write("a.tif", Left);
        atlas.Add("a", gone);
        File.Delete(gone);
        _ = isChanged ? atlas.Write("a.tif", Left, 0.5) : null;
        atlas.Add("a", atlas.Write("b.tif", Right, 1.2));
        Assert.Contains(gone, Assert.Single(atlas.Warnings));
        AssertTrue(Both, 0.01);
        Assert.Contains(gone, Refusal(() => atlas.Remove("a", "b.tif")));
        Assert.Contains(gone, Refusal(() => atlas.Run(new("a", []) { Reblend = true })));
        Assert.Equal(2, atlas.Store.Get("a").Version);

        // The second keeps the gain that it took from the first's pixels, though it now hides them.
        atlas.Add("a", atlas.Write("c.tif", Right.Offset(140, 0), 0.8));
        AssertTrue(Both.Union(Right.Offset(140, 0)), 0.01);
    }

    [Fact]
    public void An_image_with_no_record_takes_scenes_and_keeps_what_they_cannot_bring_back()
    {
        IngestJob.Run(atlas.Store, new IngestRequest("a", [atlas.Write("a.tif", Left)]), new JobContext());
        Assert.Contains("a.tif", Refusal(() => atlas.Remove("a", "a.tif")));
        atlas.Add("a", atlas.Write("b.tif", Right, 1.2), atlas.Write("far.tif", Right.Offset(600, 0)));
        Assert.Contains("no record", Assert.Single(atlas.Warnings));
        Assert.Contains("cannot remove b.tif", Refusal(() => atlas.Remove("a", "b.tif")));
        Assert.Equal(Both, atlas.Remove("a", "far.tif").Bounds);
        atlas.Run(new("a", []) { Reblend = true });
        AssertTrue(Both, 0.01);
    }

    [Fact]
    public void A_cloud_is_not_laid_on_clear_stored_pixels()
    {
        var cloud = new PixelRect(70, 50, 60, 50);
        IngestJob.Run(atlas.Store, new IngestRequest("a", [atlas.Write("a.tif", Left)]), new JobContext());
        var cloudy = new MemoryScene(Left, (x, y, _) => cloud.Holds(x, y) ? 30000 : Atlas.Truth(x, y), type: SampleType.UInt16);
        atlas.Add("a", atlas.Write("b.tif", cloudy));
        AssertTrue(Left, 0.01);
    }

    [Fact]
    public void Kept_scenes_outlast_their_files_a_compaction_and_a_backup()
    {
        string[] files = [atlas.Write("in/a.tif", Left, 0.8), atlas.Write("in/b.tif", Right, 1.2)];
        atlas.Run(new("a", files) { KeepScenes = true });
        Directory.Delete(atlas.Folder["in"], recursive: true);
        atlas.Store.Revert("a", 1);
        atlas.Store.Compact("a", new CompactOptions { KeepVersions = 1 });
        using var copy = ImageStore.Open(atlas.Folder["copy"]);
        atlas.Store.BackUp(copy);
        MosaicJob.Run(copy, new("a", []) { Remove = [files[1]] }, new JobContext());
        using var left = copy.Get("a").ReadRegion(0, Left);
        Assert.Equal(0.8 * Atlas.Truth(190, 70), left.SampleAt(190, 70, 0), 0.5);
        Assert.Empty(Directory.GetDirectories(atlas.Folder["copy"], "*.scenes"));

        // The space of a scene that has gone comes back.
        var compacted = Assert.Single(copy.Compact("a", new CompactOptions { KeepVersions = 1 }));
        Assert.InRange(compacted.BytesAfter, 1, 0.7 * atlas.Store.Get("a").StoredBytes);
    }

    [Fact]
    public void Damage_to_a_kept_scene_is_found()
    {
        string file = atlas.Write("a.tif", Left);
        atlas.Run(new("a", [file]) { KeepScenes = true });
        string segment = Assert.Single(Directory.GetFiles(atlas.Folder["store"], "pages-*", SearchOption.AllDirectories));
        byte[] bytes = File.ReadAllBytes(segment);
        bytes[bytes.AsSpan().IndexOf(File.ReadAllBytes(file)) + 5000] ^= 1;
        File.WriteAllBytes(segment, bytes);
        using var store = ImageStore.Open(atlas.Folder["store"]);
        Assert.Empty(Assert.Single(Assert.Single(store.Verify()).Damage).Areas);
    }

    [Fact]
    public void Paint_outlasts_changes_beside_it_and_goes_only_with_a_warning()
    {
        PixelRect beside = new(20, 20, 30, 30), under = new(170, 60, 20, 20);
        atlas.Add("a", atlas.Write("a.tif", Left));
        Paint(beside);
        atlas.Add("a", atlas.Write("b.tif", Right, 1.2));
        atlas.Remove("a", "b.tif");
        Assert.All(atlas.Read("a", beside), value => Assert.Equal(60000, value));
        AssertTrue(Left with { X = 60, Width = 140 }, 0.01);
        Assert.True(Assert.Single(atlas.Scenes("a")).Edited);
        Assert.Empty(atlas.Warnings);

        Paint(under);
        atlas.Add("a", atlas.Folder["b.tif"]);
        Assert.Matches("b.tif covers paint.*version 5 has them", Assert.Single(atlas.Warnings));
        atlas.Run(new("a", []) { Reblend = true });
        Assert.Matches("takes away the edits.*version 6 has them", atlas.Warnings[1]);
        Assert.DoesNotContain(60000, atlas.Read("a", Both));
        Assert.DoesNotContain(atlas.Scenes("a"), scene => scene.Edited);

        void Paint(PixelRect area) =>
            atlas.Store.Edit("a", "", editor => editor.Paint(new(Shape.Rectangle(area)) { Color = [60000] }));
    }

    [Fact]
    public void New_scenes_and_healed_places_follow_an_adjustment_of_the_whole_image()
    {
        atlas.Add("a", atlas.Write("a.tif", Left));
        atlas.Store.Edit("a", "", editor => editor.Adjust(new() { Gain = [1.5] }));
        atlas.Add("a", atlas.Write("b.tif", Right));
        AssertTrue(Both, 0.02, gain: 1.5);
        atlas.Remove("a", "b.tif");
        AssertTrue(Left, 0.02, gain: 1.5);
    }

    [Fact]
    public void Adding_a_scene_needs_little_of_a_large_record()
    {
        atlas.Add("a", atlas.Write("a.tif", Left));
        var record = new SceneRecord(atlas.Store.Get("a"));
        const int Count = 20_000;
        atlas.Store.Edit("a", "", editor => editor.Attach(tables =>
        {
            var (writer, first) = (new RecordEditor(record, tables), record.Get(1));
            for (int id = 2; id <= Count; id++)
            {
                var bounds = Left.Offset(1000 + (190 * (id % 150)), 140 * (id / 150));
                writer.Add(first with { Id = id, Origins = [$"/{id}/a.tif"], Bounds = bounds });
            }

            writer.Finish(record.Summary! with { LastId = Count, Count = Count });
        }, []));
        long before = atlas.Store.Get("a").StoredBytes;
        using var counted = new CountedFolder(atlas.Folder["store"]);
        var result = MosaicJob.Run(counted.Store, new("a", [atlas.Write("b.tif", Right)]), new JobContext());
        Assert.Equal(1, result.Neighbours);
        Assert.InRange(counted.BytesRead, 1, before / 25);
        Assert.InRange(result.StoredBytes - before, 1, before / 25);
        Assert.Equal(Count, new SceneRecord(atlas.Store.Get("a")).Called("a.tif").Count());
    }

    [Fact]
    public void A_mutated_page_is_refused_or_safe_to_use()
    {
        var (random, seeds) = (new Random(1), new SceneRecordTarget().CreateSeeds().ToList());
        Assert.All(seeds, seed => Assert.True(SceneRecordTarget.IsAccepted(seed)));
        int accepted = Enumerable.Range(0, 4000).Count(_ =>
        {
            byte[] page = [.. seeds[random.Next(seeds.Count)]];
            page[random.Next(1, page.Length)] = (byte)random.Next(256);
            return SceneRecordTarget.IsAccepted(page);
        });
        Assert.InRange(accepted, 400, 3600);
    }

    private static string Refusal(Action action) => Assert.Throws<TileEngineException>(action).Message;

    private void AssertTrue(PixelRect area, double tolerance, double gain = 1) => Assert.All(
        area.Cells().Zip(atlas.Read("a", area), (place, value) => value / Atlas.Truth(place.X, place.Y)).Order().Where(
            (_, i) => i == 0 || i == area.Area - 1),
        extreme => Assert.Equal(gain, extreme, gain * tolerance));
}
