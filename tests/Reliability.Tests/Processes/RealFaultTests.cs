using System.IO.Hashing;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing.Tiff;
using TileEngine.Reliability.Tests.Contract;

namespace TileEngine.Reliability.Tests.Processes;

/// <summary>The built program, on a real file system.</summary>
public sealed class RealFaultTests : IDisposable
{
    private const int Side = 1024;
    private readonly TempFolder folder;
    private string location;

    public RealFaultTests()
    {
        LongTests.SkipIf(true);
        folder = new();
        location = folder["store"];
    }

    [Theory]
    [InlineData("ingest")]
    [InlineData("compact")]
    public void Kill_9_at_a_random_moment_leaves_the_old_or_the_new_version_and_no_lock(string command)
    {
        var random = new Random(1);
        int killed = 0;
        for (int round = 0; killed < Soak.Times(2); round++)
        {
            Assert.True(round < Soak.Times(20), "the program always ended before it could be killed");
            using var store = ImageStore.Open(location);
            ulong before = Hash(Paint(store, round));
            ulong after = command == "ingest" ? XxHash3.HashToUInt64(Photo().Bytes) : before;
            using var running = StartAndWaitForPages(command == "ingest"
                ? ["ingest", "photo", Input(), "--at", "0,0"]
                : ["compact", "--keep", "1"]);
            Thread.Sleep(random.Next(1 << random.Next(10)));
            running.Kill();
            bool acknowledged = running.Wait().ExitCode == 0;
            killed += acknowledged ? 0 : 1;
            Assert.Contains(Hash(store.Get("photo")), (ulong[])[acknowledged ? after : before, after]);
            store.AssertSound();
            store.Compact("photo", new CompactOptions { KeepVersions = 1 });
            Assert.InRange(Files().Sum(file => new FileInfo(file).Length) - store.Get("photo").StoredBytes, 1, 300);
        }

        Soak.Count("kills", killed);
    }

    [Fact]
    public void Ctrl_C_stops_an_ingest_and_leaves_no_file()
    {
        // A test runner in the background would otherwise pass on its own deafness to Ctrl-C.
        bool hasGnuEnv = OperatingSystem.IsLinux() && Tools.Run("env", "--default-signal", "true").ExitCode == 0;
        Assert.SkipUnless(hasGnuEnv, "needs GNU env");
        for (int attempt = 0; ; attempt++)
        {
            location = folder[$"store{attempt}"];
            using var shell = new RunningCommand("sh");
            using var running = StartAndWaitForPages(["ingest", "photo", Input()], "env", "--default-signal");
            shell.Ask($"kill -INT {running.Id}; echo");
            if (running.Wait() is { ExitCode: 1 } result)
            {
                Assert.Equal("tileengine: interrupted", result.Error.Trim());
                Assert.Empty(Files());
                return;
            }

            Assert.True(attempt < 5, "the ingest always ended before the signal");
        }
    }

    [Fact]
    public void A_full_disk_is_named_and_can_be_emptied_with_the_program_itself()
    {
        using var disk = new SmallDisk(256);
        location = Path.Combine(disk.Path, "store");
        using var store = ImageStore.Open(location);
        Array.ForEach([1, 2, 3, 4], entry => store.Add(entry));
        string[] files = Files();
        AssertRefused("No space left on device", Run("ingest", "photo", Input()));
        Assert.Equal(files, Files());

        disk.Fill();
        Assert.StartsWith("ledger: dropped 3 versions, kept 1", Run("compact", "--keep", "1").Succeeded());
        Assert.Equal([1, 2, 3, 4, 5], store.Add(5).Entries());
        store.Dispose();
        disk.Fill();
        Run("delete", Ledger.Name).Succeeded();
        Assert.Equal([6], store.Add(6).Entries());
    }

    [Fact]
    public void A_read_only_disk_can_be_read_checked_and_backed_up_but_not_changed()
    {
        using var disk = new SmallDisk(256);
        location = Path.Combine(disk.Path, "store");
        using ImageStore store = ImageStore.Open(location), backup = ImageStore.Open(folder["backup"]);
        store.Add(1);
        disk.MakeReadOnly();
        AssertRefused("Read-only file system", Run("paint", Ledger.Name, "--rect", "0,0,4,4"));
        Assert.StartsWith("ledger: ok, 1 version", Run("verify").Succeeded());
        Assert.StartsWith("ledger: version 1", Run("backup", folder["backup"]).Succeeded());
        Assert.Equal([1], backup.Entries());
    }

    [Fact]
    public void A_folder_without_write_permission_is_named()
    {
        // In a user namespace of its own, root is bound by permissions like anyone.
        string[] launcher = Environment.IsPrivilegedProcess ? ["unshare", "-U"] : ["env"];
        bool canDrop = OperatingSystem.IsLinux() && Tools.Run(launcher[0], [.. launcher[1..], "true"]).ExitCode == 0;
        Assert.SkipUnless(canDrop, "cannot drop privileges");
        using var store = ImageStore.Open(location);
        store.Add(1);
        Tools.Run("chmod", "-R", "a-w", location).Succeeded();
        var result = Tools.Run(launcher[0], [.. launcher[1..], Tools.TileEngine, "delete", Ledger.Name, "--store", location]);
        Tools.Run("chmod", "-R", "u+w", location).Succeeded();
        AssertRefused("Permission denied", result);
        Assert.Equal([1, 2], store.Add(2).Entries());
    }

    /// <summary>strace makes the calls fail as they do on such a file system.</summary>
    [Fact]
    public void Without_hard_links_a_commit_renames_exclusively_and_without_that_it_is_refused()
    {
        string strace = Tools.RequireProgram("strace");
        Assert.SkipUnless(Tools.Run(strace, "-o", folder["calls"], "true").ExitCode == 0, "may not trace");
        Create("renamed", "inject=link,linkat:error=EPERM").Succeeded();
        Assert.Contains("RENAME_NOREPLACE", File.ReadAllText(folder["calls"]));
        var refused = Create("refused", "inject=link,linkat:error=EPERM", "-e", "inject=renameat2:error=EINVAL");
        AssertRefused("cannot commit safely", refused);
        Assert.DoesNotContain(Files(), file => file.Contains("refused"));

        ToolResult Create(string image, params string[] faults) => Tools.Run(strace,
        [
            "-f", "-o", folder["calls"], "-e", "trace=link,linkat,renameat2", "-e", .. faults,
            Tools.TileEngine, "create", image, "--size", "8x8", "--store", location,
        ]);
    }

    [Fact]
    public void While_one_process_writes_another_reads_at_once_and_a_third_writes_after_it()
    {
        using var store = ImageStore.Open(location);
        store.Create("canvas", 8, 8, new ImageFormat(1));
        RunningCommand? second = null;
        store.Edit("canvas", "first", editor =>
        {
            editor.Paint(new Paint(Shape.Rectangle(new PixelRect(0, 0, 2, 1))) { Color = [10] });
            second = new RunningCommand(
                Tools.TileEngine, "paint", "canvas", "--rect", "1,0,2,1", "--color", "20", "--store", location);
            Assert.Contains("\"version\": 1", Run("info", "canvas", "--json").Succeeded());
            Assert.Equal(0, store.Get("canvas").ReadTile(0, 0, 0).CoverageAt(0, 0));
            Assert.False(second.HasExited);
        });
        using (second)
        {
            Assert.StartsWith("canvas version 3", second!.Wait().Succeeded());
        }

        Assert.Equal([10, 20, 20], store.Get("canvas").ReadRegion(0, new PixelRect(0, 0, 3, 1)).Bytes.ToArray());
    }

    [Fact]
    public void Verify_exits_with_1_and_says_what_is_hit()
    {
        using var store = ImageStore.Open(location);
        store.Create("sound", 8, 8);
        var page = store.Add(3).Read(pyramid => pyramid.SlotAt(new(0, 1, 0))).Primary;
        string file = Files().Single(path => path.EndsWith(page.Segment.Name, StringComparison.Ordinal));
        File.WriteAllBytes(file, [.. File.ReadAllBytes(file).Select((value, at) => (byte)(at == page.Offset ? ~value : value))]);
        var result = Run("verify");
        Assert.Equal(1, result.ExitCode);
        Assert.StartsWith(
            $"""
            ledger: FAILED, 1 file
              {file} is damaged: a checksum does not match (page at byte {page.Offset})
                versions hit: 1
                area hit: 256,0,44,12 of level 0, at level 0 and finer
            sound: ok
            """, result.Output);
    }

    public void Dispose() => folder.Dispose();

    private static Raster Photo() => TestPictures.Photo(Side, Side, 1, bands: 1);

    private static ulong Hash(ImageSnapshot image) => XxHash3.HashToUInt64(image.ReadRegion(0, image.Bounds).Bytes);

    /// <summary>Two versions, so that a compaction has pages to move.</summary>
    private static ImageSnapshot Paint(ImageStore store, int seed) =>
        Array.ConvertAll([Side, Side / 2], side => store.Edit("photo", "paint", editor =>
        {
            editor.Define(new ImageFormat(1));
            editor.Include(new PixelRect(0, 0, Side, Side));
            editor.Composite(new RasterSource(TestPictures.Photo(side, side, side + seed, bands: 1)));
        }))[^1];

    private void AssertRefused(string cause, ToolResult result)
    {
        Assert.Equal(1, result.ExitCode);
        Assert.Contains(location, result.Error);
        Assert.Contains(cause, Assert.Single(result.Error.Trim().Split('\n')));
    }

    private string[] Files() =>
        Directory.Exists(location) ? [.. Directory.GetFiles(location, "*", SearchOption.AllDirectories).Order()] : [];

    private ToolResult Run(params string[] arguments) => Tools.Run(Tools.TileEngine, [.. arguments, "--store", location]);

    private RunningCommand StartAndWaitForPages(string[] arguments, params string[] launcher)
    {
        string[] line = [.. launcher, Tools.TileEngine, .. arguments, "--store", location], before = Files();
        var running = new RunningCommand(line[0], line[1..]);
        running.RunUntil(() => Files().Except(before).Any(file => file.Contains("pages-")));
        return running;
    }

    private string Input()
    {
        string path = folder["input.tif"];
        if (!File.Exists(path))
        {
            using var photo = Photo();
            using var file = File.Create(path);
            CogWriter.Write(file, new PixelSource(new PixelRect(0, 0, Side, Side), 1, SampleType.UInt8, area =>
            {
                var part = new Raster((int)area.Width, (int)area.Height, 1, SampleType.UInt8);
                part.Paste(photo, -area.X, -area.Y);
                return part;
            }), new GeoTiffOptions(), new JobContext());
        }

        return path;
    }
}
