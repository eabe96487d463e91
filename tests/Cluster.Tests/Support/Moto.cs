using System.Diagnostics;
using TileEngine.S3;

[assembly: AssemblyFixture(typeof(Moto))]

// The tests mostly wait for other processes.
[assembly: CollectionBehavior(MaxParallelThreads = 4)]

namespace TileEngine.Cluster.Tests.Support;

/// <summary>One S3-compatible server on loopback for all the tests, started by the first that needs it.</summary>
public sealed class Moto : IDisposable
{
    private readonly Lock gate = new();
    private Child? server;

    public Uri Address
    {
        get
        {
            string program = Tools.RequireProgram("moto_server");
            lock (gate)
            {
                server ??= new Child(new ProcessStartInfo(program, ["-H", "127.0.0.1", "-p", $"{Child.FreePort()}"]));
                return field ??= new Uri(server.Await("Running on ").Trim());
            }
        }
    }

    /// <summary>Names a store with an explicit endpoint and dummy keys, whatever the environment says.</summary>
    internal static S3Location Location(string bucket, Uri endpoint) => S3Location.Parse(
        $"s3://{bucket}/maps/store?endpoint={endpoint}", name =>
            name is "AWS_ACCESS_KEY_ID" or "AWS_SECRET_ACCESS_KEY" ? "dummy" : null);

    /// <summary>The product, with the same for every bucket that it may open.</summary>
    internal static ProcessStartInfo Command(Uri endpoint, params IEnumerable<string> arguments)
    {
        var start = new ProcessStartInfo(Tools.TileEngine, arguments);
        foreach (string name in start.Environment.Keys.Where(name => name.Split('_')[0] is "AWS" or "TILEENGINE").ToList())
        {
            start.Environment.Remove(name);
        }

        start.Environment["AWS_ENDPOINT_URL"] = endpoint.AbsoluteUri;
        start.Environment["AWS_ACCESS_KEY_ID"] = start.Environment["AWS_SECRET_ACCESS_KEY"] = "dummy";
        start.Environment["AWS_EC2_METADATA_DISABLED"] = "true";
        return start;
    }

    public string NewBucket()
    {
        string name = $"test-{Guid.NewGuid():N}";
        using var client = S3Clients.Create(Location(name, Address));
        client.PutBucketAsync(name).GetAwaiter().GetResult();
        return name;
    }

    public void Dispose() => server?.Dispose();
}
