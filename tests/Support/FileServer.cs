using System.Collections.Concurrent;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace TileEngine.Support;

/// <param name="Number">Counts the server's requests, from 0.</param>
/// <param name="Method">GET or POST.</param>
/// <param name="Target">The path with its query.</param>
/// <param name="Headers">By their names in any case.</param>
/// <param name="Body">Empty for a GET.</param>
public sealed record Asked(int Number, string Method, string Target, IReadOnlyDictionary<string, string> Headers, string Body)
{
    public string Path => Uri.UnescapeDataString(Target.Split('?')[0]);
}

public sealed record Reply(int Status, byte[] Body, params string[] Headers)
{
    /// <summary>The connection closes after this many bytes of the body.</summary>
    public int? CutAfter { get; init; }

    /// <summary>Nothing is sent until this has ended.</summary>
    public Task After { get; init; } = Task.CompletedTask;

    public static Reply Busy { get; } = new(503, [], "Retry-After: 0");

    public static Reply Redirect(string address) => new(302, [], $"Location: {address}");

    public static Reply Json(string text) => new(200, Encoding.UTF8.GetBytes(text), "Content-Type: application/json");
}

/// <summary>Serves a folder on loopback, by ranges, and lets a test replace or spoil any answer.</summary>
public sealed class FileServer : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly string folder;
    private long bytesSent;
    private int count;

    public FileServer(string folder)
    {
        this.folder = folder;
        listener.Start();
        Address = $"http://{listener.LocalEndpoint}";
        _ = Task.Run(Accept);
    }

    /// <summary>Without a slash at its end.</summary>
    public string Address { get; }

    public bool IgnoresRanges { get; set; }

    /// <summary>Gets each request with the usual answer, and returns the one to send.</summary>
    public Func<Asked, Reply, Reply> Answer { get; set; } = (_, usual) => usual;

    public ConcurrentQueue<Asked> Requests { get; } = new();

    /// <summary>Of bodies.</summary>
    public long BytesSent => Interlocked.Read(ref bytesSent);

    public string this[string name] => $"{Address}/{name}";

    public void Dispose() => listener.Dispose();

    private async Task Accept()
    {
        try
        {
            while (true)
            {
                var client = await listener.AcceptTcpClientAsync().ConfigureAwait(false);
                _ = Task.Run(() => Serve(client));
            }
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException or InvalidOperationException)
        {
            // The test has ended.
        }
    }

    private async Task Serve(TcpClient client)
    {
        using var connection = client;
        using var reader = new StreamReader(client.GetStream(), Encoding.Latin1);
        var asked = await Receive(reader).ConfigureAwait(false);
        Requests.Enqueue(asked);
        var reply = Answer(asked, Usual(asked));
        await reply.After.ConfigureAwait(false);
        string[] head = [$"HTTP/1.1 {reply.Status} -", "Connection: close", $"Content-Length: {reply.Body.Length}"];
        var body = reply.Body[..Math.Min(reply.CutAfter ?? int.MaxValue, reply.Body.Length)];
        Interlocked.Add(ref bytesSent, body.Length);
        byte[] bytes = [.. Encoding.Latin1.GetBytes(string.Join("\r\n", head.Concat(reply.Headers)) + "\r\n\r\n"), .. body];
        await client.GetStream().WriteAsync(bytes).ConfigureAwait(false);
    }

    private async Task<Asked> Receive(StreamReader reader)
    {
        string[] start = (await reader.ReadLineAsync().ConfigureAwait(false))!.Split(' ');
        var headers = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        while ((await reader.ReadLineAsync().ConfigureAwait(false))?.Split(": ", 2) is [var name, var value])
        {
            headers[name] = value;
        }

        char[] body = new char[int.Parse(headers.GetValueOrDefault("Content-Length", "0"), CultureInfo.InvariantCulture)];
        _ = body.Length == 0 ? 0 : await reader.ReadBlockAsync(body).ConfigureAwait(false);
        return new Asked(Interlocked.Increment(ref count) - 1, start[0], start[1], headers, new string(body));
    }

    private Reply Usual(Asked asked)
    {
        if (!File.Exists(folder + asked.Path))
        {
            return new Reply(404, []);
        }

        byte[] file = File.ReadAllBytes(folder + asked.Path);
        string tag = $"ETag: \"{File.GetLastWriteTimeUtc(folder + asked.Path).Ticks}\"";
        if (IgnoresRanges || !asked.Headers.TryGetValue("Range", out string? range))
        {
            return new Reply(200, file, tag);
        }

        int[] ends = [.. range["bytes=".Length..].Split('-').Select(end => int.Parse(end, CultureInfo.InvariantCulture))];
        int last = Math.Min(ends[1], file.Length - 1);
        return new Reply(206, file[ends[0]..(last + 1)], tag, $"Content-Range: bytes {ends[0]}-{last}/{file.Length}");
    }
}
