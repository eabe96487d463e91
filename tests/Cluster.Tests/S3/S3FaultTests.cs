using System.Collections.Concurrent;
using TileEngine.Canvas;
using TileEngine.Reliability.Tests.Contract;
using TileEngine.S3;

namespace TileEngine.Cluster.Tests.S3;

public sealed class S3FaultTests : IDisposable
{
    private readonly Relay relay;
    private readonly S3BlobStore blobs;
    private readonly ConcurrentQueue<string> requests = new();

    public S3FaultTests(Moto moto)
    {
        string bucket = moto.NewBucket();
        relay = new Relay(moto.Address);
        var quick = new Retries { FirstPause = TimeSpan.FromMilliseconds(1) };
        blobs = new(Moto.Location(bucket, relay.Address)) { KeysPerListing = 2, Retries = quick };
    }

    public void Dispose()
    {
        blobs.Dispose();
        relay.Dispose();
    }

    [Fact]
    public void Every_transient_failure_is_outlasted_by_every_kind_of_request()
    {
        (int Status, string Code)[] faults =
            [(500, "InternalError"), (502, "BadGateway"), (503, "SlowDown"), (504, "GatewayTimeout"), (429, "TooManyRequests"),
                (0, "")];
        int count = 0;
        relay.Handle = exchange => (Interlocked.Increment(ref count) % (faults.Length + 1)) switch
        {
            0 => exchange.Pass(),
            var turn => faults[turn - 1] is ( > 0 and var status, var code) ? exchange.Refuse(status, code) : exchange.HangUp(),
        };
        Write("a/segment", [1, 2, 3]);
        Assert.True(blobs.TryPublish("a/head", [4]));
        Assert.True(blobs.Exists("a/head"));
        Assert.Equal([2, 3], Read("a/segment", 1, 9));
        blobs.Delete("a/head");
        Assert.Equal("a/segment", Assert.Single(blobs.List("a", "")).Key);
    }

    [Theory]
    [InlineData(409, "ConditionalRequestConflict")]
    [InlineData(409, "OperationAborted")]
    [InlineData(400, "RequestTimeout")]
    public void A_put_is_repeated_when_the_server_asks_for_that(int status, string code)
    {
        Once(exchange => exchange.IsPutOf("head"), exchange => exchange.Refuse(status, code));
        Assert.True(blobs.TryPublish("a/head", [4]));
        Assert.Equal(2, requests.Count(request => request.Contains("head")));
    }

    [Fact]
    public void A_range_that_breaks_off_is_read_again_and_only_that_range()
    {
        byte[] content = new byte[400_000];
        new Random(1).NextBytes(content);
        Write("a/segment", content);
        Once(_ => true, exchange => exchange.Pass(share: 0.5));
        Assert.Equal(content[1000..301_000], Read("a/segment", 1000, 300_000));
        Assert.Equal(["bytes=1000-300999", "bytes=1000-300999"], requests.Select(request => request.Split(' ')[^1]));
    }

    [Fact]
    public void A_request_that_gets_no_answer_is_given_up_and_repeated()
    {
        var brief = new Retries { AttemptsMax = 2, Patience = TimeSpan.FromSeconds(0.5) };
        using var hasty = new S3BlobStore(Moto.Location("no-answer", relay.Address)) { Retries = brief };
        relay.Handle = exchange => Task.Delay(Timeout.Infinite, exchange.Context.RequestAborted);
        Assert.Equal(
            "s3://no-answer/maps/store/a: the server did not answer in time (tried 2 times)", Refusal(() => hasty.Exists("a")));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Cancelled_work_waits_neither_for_an_answer_nor_for_the_next_try(bool answers)
    {
        var endless = new Retries { FirstPause = TimeSpan.FromDays(1), Patience = TimeSpan.FromDays(1) };
        using var patient = new S3BlobStore(Moto.Location("cancelled", relay.Address)) { Retries = endless };
        using var stop = new CancellationTokenSource();
        relay.Handle = async exchange =>
        {
            await stop.CancelAsync();
            await (answers ? exchange.Refuse(503, "SlowDown") : Task.Delay(Timeout.Infinite, exchange.Context.RequestAborted));
        };
        using var interruption = new Interruption(stop.Token);
        Assert.ThrowsAny<OperationCanceledException>(() => patient.Exists("a"));
    }

    [Fact]
    public async Task Reads_on_many_pool_threads_all_reach_the_server_at_once()
    {
        // Left to itself, the pool would take longer to grow to this than a request may wait, and the requests would be repeated.
        const int Readers = 150;
        var (all, arrived) = (new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously), 0);
        relay.Handle = async exchange =>
        {
            _ = Interlocked.Increment(ref arrived) == Readers && all.TrySetResult();
            await all.Task;
            await exchange.Refuse(404, "NoSuchKey");
        };
        bool[] found = await Task.WhenAll(Enumerable.Range(0, Readers).Select(_ => Task.Run(() => blobs.Exists("a/none"))));
        Assert.Equal((Readers, false), (arrived, found.Contains(true)));
    }

    [Fact]
    public void A_commit_whose_answer_is_lost_counts_once()
    {
        using var store = new ImageStore(blobs, MemoryBudget.Default);
        store.Add(1);
        Once(exchange => exchange.IsPutOf("/head-"), exchange => exchange.Pass(share: null));
        Assert.Equal(2, store.Add(2).Version);
        var puts = requests.Where(request => request.StartsWith("PUT", StringComparison.Ordinal));
        Assert.Equal(2, puts.Count(request => request.Contains("/head-")));
        Assert.Equal("2: 1 2; 1: 1", store.AllVersions());
    }

    [Fact]
    public void A_listing_is_followed_to_its_last_page()
    {
        string[] keys = [.. Enumerable.Range(0, 5).SelectMany(i => (string[])[$"a/key-{i}", $"a/folder-{i}/key"])];
        Array.ForEach(keys, key => Write(key, [1]));
        Once(_ => false, exchange => exchange.Pass());
        Assert.Equal(keys.Where(key => key.Contains("key-")), blobs.List("a", "key").Select(blob => blob.Key));
        Assert.Equal(3, requests.Count);
        Assert.Equal(Enumerable.Range(0, 5).Select(i => $"folder-{i}"), blobs.ListFolders("a"));
    }

    [Theory]
    [InlineData(true, 1)]
    [InlineData(false, 4)]
    public void A_batch_is_deleted_by_one_request_or_singly_if_the_server_cannot(bool hasBatches, int expected)
    {
        string[] keys = ["a/%41", "a/b", "a/c"];
        Array.ForEach(keys, key => Write(key, [1]));
        Once(_ => !hasBatches, exchange => exchange.Refuse(501, "NotImplemented"));
        blobs.DeleteBatch(keys);
        Assert.Equal(expected, requests.Count);
        Assert.Empty(blobs.List("a", ""));
    }

    [Fact]
    public void A_lasting_refusal_is_named_at_once_and_is_never_taken_for_a_missing_blob()
    {
        using var lost = new S3BlobStore(Moto.Location("no-such-bucket", relay.Address));
        Assert.Contains("404 NoSuchBucket", Refusal(() => lost.List("images", "")));
        Assert.Contains("404 NoSuchBucket", Refusal(() => lost.Read("a", 0, new byte[1])));
        relay.Handle = exchange => exchange.Refuse(403, "AccessDenied");
        Assert.EndsWith("/maps/store/a/b: It is a test (403 AccessDenied)", Refusal(() => blobs.Read("a/b", 0, new byte[1])));
        Assert.Contains("403", Refusal(() => blobs.Exists("a/b")));
        relay.Handle = exchange => exchange.Refuse(503, "SlowDown");
        Assert.EndsWith("(503 SlowDown) (tried 9 times)", Refusal(() => blobs.List("a", "")));
    }

    [Fact]
    public void A_server_that_ignores_conditions_or_ranges_is_refused()
    {
        Write("a/segment", [1, 2, 3]);
        relay.Handle = exchange =>
        {
            exchange.Context.Request.Headers.Remove("If-None-Match");
            exchange.Context.Request.Headers.Remove("Range");
            return exchange.Pass();
        };
        Assert.Contains("ignores conditional puts", Refusal(() => blobs.TryPublish("a/head", [1])));
        Assert.False(blobs.Exists("a/head"));
        Assert.Contains("ignores ranges", Refusal(() => Read("a/segment", 1, 1)));
    }

    private static string Refusal(Func<object> call)
    {
        var error = Assert.Throws<TileEngineException>(call);
        Assert.Equal(FailureKind.StorageUnavailable, error.Kind);
        return error.Message;
    }

    /// <summary>Notes the requests from now on, and spoils the first that matches.</summary>
    private void Once(Func<Relay.Exchange, bool> matches, Func<Relay.Exchange, Task> fault)
    {
        int left = 1;
        relay.Handle = exchange =>
        {
            requests.Enqueue($"{exchange.Context.Request.Method} {exchange.Target} {exchange.Context.Request.Headers.Range}");
            return matches(exchange) && Interlocked.Decrement(ref left) == 0 ? fault(exchange) : exchange.Pass();
        };
    }

    private void Write(string key, byte[] content)
    {
        using var writer = blobs.Create(key);
        writer.Append(content);
        writer.Complete();
    }

    private byte[] Read(string key, long offset, int length)
    {
        byte[] buffer = new byte[length];
        return buffer[..blobs.Read(key, offset, buffer)];
    }
}
