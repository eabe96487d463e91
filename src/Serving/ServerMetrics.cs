using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;
using Prometheus;

namespace TileEngine.Serving;

/// <summary>What /metrics tells. Labels come from fixed sets, never from users' text.</summary>
internal sealed class ServerMetrics
{
    private readonly ConcurrentDictionary<(string Route, int Code), (Counter.Child, Histogram.Child)> routes = new();
    private readonly Counter requests;
    private readonly Histogram seconds;

    public ServerMetrics()
    {
        Factory = Metrics.WithCustomRegistry(Registry);
        DotNetStats.Register(Registry);
        requests = Factory.CreateCounter(
            "tileengine_requests_total", "Requests, by HTTP route or gRPC method and status.", "route", "code");
        seconds = Factory.CreateHistogram("tileengine_request_seconds", "The time to answer a request.", ["route"],
            new HistogramConfiguration { Buckets = Histogram.ExponentialBuckets(0.00025, 4, 9) });
        var pictures = Factory.CreateCounter("tileengine_pictures_total", "Encoded pictures, by where they came from.", "source");
        (FromMemory, FromDisk, Rendered) =
            (pictures.WithLabels("memory"), pictures.WithLabels("disk"), pictures.WithLabels("rendered"));
        Commits = Factory.CreateCounter("tileengine_edits_total", "Changes made by requests other than jobs.");
        CacheDiscards = Factory.CreateCounter(
            "tileengine_disk_cache_discards_total", "Times that a damaged disk cache was thrown away.");
    }

    public CollectorRegistry Registry { get; } = Metrics.NewCustomRegistry();

    public MetricFactory Factory { get; }

    public Counter.Child FromMemory { get; }

    public Counter.Child FromDisk { get; }

    public Counter.Child Rendered { get; }

    public Counter Commits { get; }

    public Counter CacheDiscards { get; }

    public void Answered(string route, int code, long startedAt)
    {
        var (count, time) = routes.GetOrAdd((route, code), static (key, self) => self.SeriesOf(key.Route, key.Code), this);
        count.Inc();
        time.Observe(Stopwatch.GetElapsedTime(startedAt).TotalSeconds);
    }

    /// <summary>Adds a figure that is read at each scrape.</summary>
    public void Watch(string name, string help, Func<double> value)
    {
        var gauge = Factory.CreateGauge(name, help);
        Registry.AddBeforeCollectCallback(() => gauge.Set(value()));
    }

    private (Counter.Child, Histogram.Child) SeriesOf(string route, int code) =>
        (requests.WithLabels(route, code.ToString(CultureInfo.InvariantCulture)), seconds.WithLabels(route));
}
