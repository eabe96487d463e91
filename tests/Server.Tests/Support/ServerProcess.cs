using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;
using TileEngine.Client;

namespace TileEngine.Server.Tests;

/// <summary>The real program, serving a store on free loopback ports.</summary>
internal sealed class ServerProcess : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);
    private readonly ConcurrentQueue<string> log = new();

    public ServerProcess(string store, params string[] flags) : this(Command("serve", ["--store", store, .. flags]))
    {
    }

    public ServerProcess(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = start.RedirectStandardError = true;
        Process = Process.Start(start)!;
        Process.ErrorDataReceived += (_, line) => log.Enqueue(line.Data ?? "");
        Process.BeginErrorReadLine();
        (HttpAddress, GrpcAddress) = (ReadAddress("HTTP"), ReadAddress("gRPC"));
        Http = new(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false }) { BaseAddress = HttpAddress };
        Grpc = new TileEngineClient(GrpcAddress);
    }

    public Process Process { get; }

    public Uri HttpAddress { get; }

    public Uri GrpcAddress { get; }

    public HttpClient Http { get; }

    public TileEngineClient Grpc { get; }

    public string Log => string.Join('\n', log);

    public static ProcessStartInfo Command(string name, params string[] flags) =>
        new(Tools.TileEngine, [name, "--http", "127.0.0.1:0", "--grpc", "127.0.0.1:0", .. flags]);

    public static async Task Until(Func<Task<bool>> condition)
    {
        for (var clock = Stopwatch.StartNew(); !await condition(); await Task.Delay(5))
        {
            Assert.True(clock.Elapsed < Patience, "what the test waits for did not happen");
        }
    }

    public async Task<double> Metric(string name) => double.Parse(
        (await Http.GetStringAsync("metrics")).Split('\n')
        .Single(line => line.StartsWith(name + " ", StringComparison.Ordinal))[name.Length..],
        CultureInfo.InvariantCulture);

    /// <summary>Sends SIGTERM and returns the exit status.</summary>
    public int Terminate()
    {
        Tools.Run(Tools.RequireProgram("sh"), "-c", $"kill -TERM {Process.Id}").Succeeded();
        Assert.True(Process.WaitForExit(Patience), "the server did not stop");
        Process.WaitForExit();
        return Process.ExitCode;
    }

    /// <summary>As kill -9.</summary>
    public void Dispose()
    {
        Process.Kill();
        Process.WaitForExit();
        Http.Dispose();
        Grpc.Dispose();
        Process.Dispose();
    }

    private Uri ReadAddress(string protocol)
    {
        var line = Process.StandardOutput.ReadLineAsync();
        if (line.Wait(Patience) && line.Result?.Split(' ') is [var label, var address] && label == protocol)
        {
            return new Uri(address);
        }

        Process.Kill();
        Process.WaitForExit();
        throw new InvalidOperationException($"the server did not start:\n{Log}");
    }
}
