using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Loggers;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Perfolizer.Horology;
using TileEngine.Bench;

if (args is ["stream", var address, var image])
{
    await TileStream.MeasureAsync(address, image);
    return;
}

var job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithWarmupCount(4).WithIterationCount(8)
    .WithIterationTime(TimeInterval.FromMilliseconds(120));
var config = ManualConfig.CreateEmpty().AddJob(job).AddLogger(ConsoleLogger.Default)
    .AddColumnProvider(DefaultColumnProviders.Instance)
    .WithOptions(ConfigOptions.DisableLogFile).WithArtifactsPath(Path.GetTempPath());
BenchmarkSwitcher.FromAssembly(typeof(TileStream).Assembly).Run(args.Length > 0 ? args : ["--filter", "*"], config);
