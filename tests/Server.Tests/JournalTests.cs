using Microsoft.Extensions.Logging.Abstractions;
using TileEngine.Canvas;
using TileEngine.Worker.Jobs;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

/// <summary>What a queue makes of the journals that crashed, damaged and overlapping servers leave.</summary>
public sealed class JournalTests : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly ManualClock clock = new();
    private readonly ImageStore store;
    private readonly JobRunner runner;
    private readonly JobSpec ingest;

    public JournalTests()
    {
        store = ImageStore.Open(folder["store"]);
        runner = new JobRunner(store, new JobPaths(new FileSets(folder["files"], 1 << 20), [folder.Path], []));
        using var pixels = Flat(8, 8, 50);
        ingest = new() { Ingest = new("map", [Scene(folder["scene.tif"], pixels)]) };
    }

    [Fact]
    public void A_flipped_bit_costs_at_most_one_record_and_never_goes_unreported_if_it_does()
    {
        var jobs = Enumerable.Range(0, 5).Select(i => JobRecord.New(new() { Verify = new($"image-{i}") }, null)).ToList();
        Leave([.. jobs]);
        var (random, reported) = (new Random(1), 0);
        foreach (string path in Directory.GetFiles(folder["jobs"], "*", SearchOption.AllDirectories))
        {
            byte[] sound = File.ReadAllBytes(path);
            for (int trial = 0; trial < 12; trial++)
            {
                byte[] damaged = [.. sound];
                int at = trial == 0 ? 20 : random.Next(sound.AsSpan().LastIndexOfAnyExcept((byte)0));
                damaged[at] ^= (byte)(1 << random.Next(8));
                File.WriteAllBytes(path, damaged);
                var warnings = new List<string>();
                var (journal, recovered) = JobJournal.Open(folder["jobs"], warnings.Add);
                journal.Dispose();

                int whole = recovered.Select(Text).Intersect(jobs.Select(Text)).Count();
                bool isTrue = whole == recovered.Count && whole >= jobs.Count - warnings.Count;
                Assert.True(isTrue, $"byte {at} of {path}: {whole} whole of {recovered.Count}, {warnings.Count} warnings");
                reported += warnings.Count(warning => warning.Contains("damaged", StringComparison.Ordinal));
            }

            File.WriteAllBytes(path, sound);
        }

        Assert.InRange(reported, 12, 24);

        static string Text(JobRecord job) => Convert.ToHexString(JobFormat.Write(job));
    }

    [Fact]
    public async Task A_server_takes_over_the_jobs_of_one_that_it_overlapped_with_once_that_has_stopped()
    {
        var job = JobRecord.New(ingest, null);
        var predecessor = JobJournal.Open(folder["jobs"], Assert.Fail).Journal;
        predecessor.Write([job], () => []);
        using var queue = await StartQueue();
        clock.Advance(TimeSpan.FromMinutes(1));
        Assert.Empty(await queue.ListAsync(default));

        predecessor.Dispose();
        clock.Advance(TimeSpan.FromMinutes(1));
        Assert.Equal(JobState.Succeeded, (await End(queue, job)).State);
        Assert.Empty(Directory.GetDirectories(predecessor.Folder));
    }

    [Fact]
    public async Task A_request_that_two_servers_accepted_is_applied_once()
    {
        using LocalJobQueue first = await StartQueue(), second = await StartQueue();
        foreach (var queue in new[] { first, second })
        {
            var ended = await End(queue, await queue.SubmitAsync(ingest, "once", default));
            Assert.Equal(1, ended.Result?.Ingest?.Version);
        }
    }

    [Theory]
    [InlineData("paint compact", true, 2)]
    [InlineData("delete", false, 0)]
    [InlineData("delete create", false, 1)]
    public async Task A_job_that_committed_before_a_crash_is_not_applied_again(string later, bool succeeds, long version)
    {
        var job = JobRecord.New(ingest, null).Started() with { Start = runner.StartingPointOf(ingest) };
        Leave(job);
        runner.Run(job, ingest, new());
        foreach (string step in later.Split(' '))
        {
            switch (step)
            {
                case "paint": store.Edit("map", step, editor => editor.Adjust(new() { Gain = [2] })); break;
                case "compact": store.Compact("map", new() { KeepVersions = 1 }); break;
                case "delete": store.Delete("map"); break;
                default: store.Create("map", 8, 8, new(1)); break;
            }
        }

        using var queue = await StartQueue();
        var ended = await End(queue, job);
        Assert.Equal(succeeds ? null : FailureKind.Conflict, ended.Failure?.Kind);
        Assert.Equal(version, store.Find("map")?.Version ?? 0);
    }

    public void Dispose()
    {
        store.Dispose();
        folder.Dispose();
    }

    private static async Task<JobRecord> End(IJobQueue queue, JobRecord job)
    {
        await foreach (var now in queue.WatchAsync(job.Id, default))
        {
            job = now;
        }

        return job;
    }

    private void Leave(params JobRecord[] jobs)
    {
        using var journal = JobJournal.Open(folder["jobs"], Assert.Fail).Journal;
        Array.ForEach(jobs, job => journal.Write([job], () => []));
    }

    private async Task<LocalJobQueue> StartQueue()
    {
        var queue = new LocalJobQueue(new(folder["jobs"], 1, 10, MemoryBudget.Default), runner, clock, NullLogger.Instance);
        await queue.StartAsync(default);
        return queue;
    }
}
