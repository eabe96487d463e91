using StackExchange.Redis;
using TileEngine.Worker.Jobs;

namespace TileEngine.Cluster.Jobs;

/// <summary>A job that has not ended.</summary>
/// <param name="Id">The job's.</param>
/// <param name="Home">The node that holds its uploads or will hold its output, if it has any.</param>
/// <param name="Image">Jobs on one image keep their order.</param>
internal sealed record OpenJob(string Id, SiloAddress? Home, string Image);

/// <summary>
/// The cluster's jobs in Redis. Every change compares and swaps a whole record, so a node that wakes from a freeze cannot
/// undo what happened meanwhile. A spec may be large, and is kept apart from the record that changes.
/// </summary>
internal sealed class JobLedger(IDatabase redis, RedisAddress address, string cluster)
{
    private const int EndedJobsMax = 1000, SecretSeconds = 30;
    private const string BirthField = "mark";

    private const string SubmitScript = """
        local jobs, open = KEYS[1], KEYS[2]
        local id, record, spec, entry, request, limit = unpack(ARGV)
        local earlier = request ~= '' and redis.call('HGET', jobs, 'request:' .. request)
        if earlier then return earlier end
        if redis.call('LLEN', open) >= tonumber(limit) then return false end
        redis.call('HSET', jobs, id, record, id .. ':work', spec, id .. ':entry', entry)
        if request ~= '' then redis.call('HSET', jobs, 'request:' .. request, id, id .. ':request', request) end
        redis.call('RPUSH', open, entry)
        return id
        """;

    private const string SwapScript = """
        local jobs, open, ended = KEYS[1], KEYS[2], KEYS[3]
        local id, before, after, owner, ends, limit = unpack(ARGV)
        if redis.call('HGET', jobs, id) ~= before then return 0 end
        redis.call('HSET', jobs, id, after)
        if owner ~= '' then redis.call('HSET', jobs, id .. ':owner', owner) end
        if ends == '1' then
          redis.call('LREM', open, 1, redis.call('HGET', jobs, id .. ':entry'))
          redis.call('HDEL', jobs, id .. ':work', id .. ':spec', id .. ':entry', id .. ':owner')
          if redis.call('RPUSH', ended, id) > tonumber(limit) then
            local old = redis.call('LPOP', ended)
            local request = redis.call('HGET', jobs, old .. ':request')
            if request then redis.call('HDEL', jobs, 'request:' .. request) end
            redis.call('HDEL', jobs, old, old .. ':request')
          end
        end
        return 1
        """;

    private const string SecretScript = """
        local held = redis.call('GET', KEYS[1]) or ARGV[1]
        if held == ARGV[1] then redis.call('SET', KEYS[1], held, 'EX', ARGV[2]) end
        return held
        """;

    private readonly RedisKey[] keys =
        [.. ((string[])["jobs", "open", "ended"]).Select(name => $"tileengine:{{{cluster}}}:{name}")];

    private RedisValue birth;

    public string Cluster => cluster;

    /// <summary>Of this node's secret; empty if it has none.</summary>
    public string SecretMark { get; init; } = "";

    private RedisKey Jobs => keys[0];

    /// <summary>Returns the job's id, or that of the job that has its request id. Null if too many are open.</summary>
    public async Task<string?> SubmitAsync(JobRecord job, SiloAddress? home, int openMax)
    {
        string entry = $"{job.Id} {home?.ToParsableString()} {job.Image}";
        byte[] record = JobFormat.Write(job with { Spec = null }), withSpec = JobFormat.Write(job);
        RedisValue[] arguments = [job.Id, record, withSpec, entry, job.RequestId ?? "", openMax];
        return (string?)await Ask(() => redis.ScriptEvaluateAsync(SubmitScript, keys, arguments));
    }

    /// <summary>The record without its spec, and the node that last started the job.</summary>
    public async Task<(JobRecord Job, SiloAddress? Owner)> GetAsync(string id)
    {
        var (json, owner) = await ReadAsync(id);
        return (JobFormat.Read(json), owner);
    }

    /// <summary>The record without its spec, or null if there is none.</summary>
    public async Task<JobRecord?> FindAsync(string id) =>
        (byte[]?)await Ask(() => redis.HashGetAsync(Jobs, id)) is { } json ? JobFormat.Read(json) : null;

    /// <summary>
    /// Null once the job has ended. The first release keeps it under ":spec". Its nodes would drop the options that they do not
    /// know, so newer jobs lie under ":work", where those nodes do not find them.
    /// </summary>
    public async Task<JobSpec?> SpecAsync(string id)
    {
        var fields = await Ask(() => redis.HashGetAsync(Jobs, [id + ":work", id + ":spec"]));
        return ((byte[]?)fields[0] ?? (byte[]?)fields[1]) is { } json ? JobFormat.Read(json).Spec : null;
    }

    /// <summary>In the order of their submission.</summary>
    public async Task<List<OpenJob>> OpenAsync() => [.. (await Ask(() => redis.ListRangeAsync(keys[1])))
        .Select(entry => entry.ToString().Split(' ', 3))
        .Select(parts => new OpenJob(parts[0], parts[1] is "" ? null : SiloAddress.FromParsableString(parts[1]), parts[2]))];

    public async Task<IReadOnlyList<JobRecord>> ListAsync()
    {
        // In this order, a job that ends in between is seen twice and not missed.
        var open = (await OpenAsync()).Select(job => (RedisValue)job.Id);
        RedisValue[] ids = [.. open.Union(await Ask(() => redis.ListRangeAsync(keys[2])))];
        var jobs = (await Ask(() => redis.HashGetAsync(Jobs, ids))).Where(json => !json.IsNull)
            .Select(json => JobFormat.Read((byte[])json!));
        return await Task.WhenAll(jobs.Select(async job => job.HasEnded ? job : job with { Spec = await SpecAsync(job.Id) }));
    }

    /// <summary>Changes a job that has not ended. Returns the record as it is then, and whether this call changed it.</summary>
    /// <param name="id">The job's.</param>
    /// <param name="change">Gives the new record, or null to leave it. It runs again if someone else came first.</param>
    /// <param name="newOwner">Noted along with the change.</param>
    public async Task<(JobRecord Job, bool Changed)> ChangeAsync(
        string id, Func<JobRecord, JobRecord?> change, SiloAddress? newOwner = null)
    {
        while (true)
        {
            var (before, _) = await ReadAsync(id);
            var job = JobFormat.Read(before);
            if (job.HasEnded || change(job) is not { } changed)
            {
                return (job, false);
            }

            string owner = newOwner?.ToParsableString() ?? "";
            RedisValue[] arguments = [id, before, JobFormat.Write(changed), owner, changed.HasEnded ? 1 : 0, EndedJobsMax];
            if ((int)await Ask(() => redis.ScriptEvaluateAsync(SwapScript, keys, arguments)) == 1)
            {
                return (changed, true);
            }
        }
    }

    /// <summary>Says which secret the members have, unless they have another. Returns the mark of theirs.</summary>
    public async Task<string> ShowSecretAsync() => (string)(await Ask(() =>
        redis.ScriptEvaluateAsync(SecretScript, [$"tileengine:{{{cluster}}}:secret"], [SecretMark, SecretSeconds])))!;

    /// <summary>
    /// Notes the mark that the first node left in Redis, or leaves it. A node whose connections would all be refused is told so
    /// here, before it has entered the table of members.
    /// </summary>
    public async Task JoinAsync()
    {
        if (await ShowSecretAsync() is var theirs && theirs != SecretMark)
        {
            string problem = theirs == "" ? "the cluster has no secret, and this node has a --cluster-secret"
                : SecretMark == "" ? "the cluster has a secret, and this node has no --cluster-secret"
                : "this node's --cluster-secret is not the cluster's";
            throw new TileEngineException(
                FailureKind.PermissionDenied, $"{problem}; to change the cluster's, stop all nodes for {SecretSeconds} s");
        }

        await Ask(() => redis.HashSetAsync(Jobs, BirthField, Guid.NewGuid().ToString(), When.NotExists));
        birth = await Ask(() => redis.HashGetAsync(Jobs, BirthField));
    }

    /// <summary>True if Redis has come back empty, with the table of members gone too.</summary>
    public async Task<bool> IsWipedAsync() => await Ask(() => redis.HashGetAsync(Jobs, BirthField)) != birth;

    public Task PingAsync(TimeSpan patience) => Ask(() => redis.PingAsync().WaitAsync(patience));

    private async Task<(byte[] Json, SiloAddress? Owner)> ReadAsync(string id)
    {
        // The hash holds other things too, which no id that a client makes up may reach.
        if (!id.All(char.IsAsciiHexDigit))
        {
            throw JobRecord.Unknown(id);
        }

        var fields = await Ask(() => redis.HashGetAsync(Jobs, [id, id + ":owner"]));
        byte[] json = (byte[]?)fields[0] ?? throw JobRecord.Unknown(id);
        return (json, fields[1].IsNull ? null : SiloAddress.FromParsableString(fields[1]!));
    }

    private async Task<T> Ask<T>(Func<Task<T>> command)
    {
        try
        {
            return await command();
        }
        catch (Exception error) when (error is RedisException or TimeoutException or OperationCanceledException)
        {
            throw address.Unreachable(error);
        }
    }
}
