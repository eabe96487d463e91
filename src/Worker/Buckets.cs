using TileEngine.S3;

namespace TileEngine.Worker;

/// <summary>Lets jobs read files in buckets. The AWS SDK is loaded only once one does.</summary>
internal static class Buckets
{
    public static JobContext WithBuckets(this JobContext context) =>
        context with { LocateObject = context.LocateObject ?? ((address, region) => Signing.Objects.Locate(address, region)) };

    private static class Signing
    {
        public static S3Objects Objects { get; } = new(Environment.GetEnvironmentVariable);
    }
}
