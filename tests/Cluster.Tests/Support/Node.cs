using System.Diagnostics;
using System.Globalization;
using TileEngine.Client;

namespace TileEngine.Cluster.Tests.Support;

/// <summary>A real server process in a cluster.</summary>
internal sealed class Node(ProcessStartInfo start, Relay? relay = null) : Child(start)
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });
    private TileEngineClient? client;

    /// <summary>Its own way to the bucket.</summary>
    public Relay Relay => relay!;

    public string GrpcAddress => "http://" + Await("gRPC http://");

    public TileEngineClient Client => client ??= new TileEngineClient(new Uri(GrpcAddress));

    public (int Status, byte[] Body) Get(string path)
    {
        using var response = Http.GetAsync($"http://{Await("HTTP http://")}{path}").GetAwaiter().GetResult();
        return ((int)response.StatusCode, response.Content.ReadAsByteArrayAsync().GetAwaiter().GetResult());
    }

    public string Health() =>
        Get("/healthz") is var (status, body) ? $"{status} {System.Text.Encoding.UTF8.GetString(body).Trim()}" : "";

    /// <summary>One of the cluster's figures, by the rest of its name.</summary>
    public double Metric(string name) => System.Text.Encoding.UTF8.GetString(Get("/metrics").Body).Split('\n')
        .Where(line => line.StartsWith($"tileengine_cluster_{name} ", StringComparison.Ordinal))
        .Sum(line => double.Parse(line.Split(' ')[^1], CultureInfo.InvariantCulture));

    public double TasksDone(string kind) => Metric($"tasks_total{{kind=\"{kind}\"}}");

    public override void Dispose()
    {
        TestContext.Current.TestOutputHelper?.WriteLine($"--- node {Id}\n{Log}");
        client?.Dispose();
        base.Dispose();
        relay?.Dispose();
    }
}
