using Amazon;
using Amazon.Runtime;
using Amazon.S3;

namespace TileEngine.S3;

/// <summary>Sets the AWS SDK up so that it talks to the store's endpoint and to nothing else.</summary>
internal static class S3Clients
{
    public static AmazonS3Client Create(S3Location location)
    {
        // The address comes first: a configuration that is asked anything before it has one goes looking for a region.
        AmazonS3Config config = location.Endpoint is { } endpoint
            ? new() { ServiceURL = endpoint.AbsoluteUri, AuthenticationRegion = location.Region, ForcePathStyle = true }
            : new() { RegionEndpoint = RegionEndpoint.GetBySystemName(location.Region) };
        config.DefaultConfigurationMode = DefaultConfigurationMode.Standard;
        config.IgnoreConfiguredEndpointUrls = true;
        config.HttpClientFactory = new Connections(useProxy: location.Endpoint?.IsLoopback != true);

        // The SDK would not repeat a body that breaks off, nor a conditional put that met another, so Retries does it all.
        config.MaxErrorRetry = 0;
        config.ThrottleRetries = false;

        // Uploads are signed and pages have checksums. Many compatible servers refuse the SDK's additional ones.
        config.RequestChecksumCalculation = RequestChecksumCalculation.WHEN_REQUIRED;
        config.ResponseChecksumValidation = ResponseChecksumValidation.WHEN_REQUIRED;
        return location switch
        {
            { Credentials: CredentialSource.Sdk } => new(config),
            { Credentials: CredentialSource.None } => new(new AnonymousAWSCredentials(), config),
            { SessionToken: { } token } => new(new SessionAWSCredentials(location.AccessKey, location.SecretKey, token), config),
            _ => new(new BasicAWSCredentials(location.AccessKey, location.SecretKey), config),
        };
    }

    private sealed class Connections(bool useProxy) : HttpClientFactory
    {
        private static readonly HttpClient Direct = New(useProxy: false), Proxied = New(useProxy: true);

        public override HttpClient CreateHttpClient(IClientConfig clientConfig) => useProxy ? Proxied : Direct;

        public override bool UseSDKHttpClientCaching(IClientConfig clientConfig) => false;

        public override bool DisposeHttpClientsAfterUse(IClientConfig clientConfig) => false;

        private static HttpClient New(bool useProxy) => new(NewHandler(useProxy)) { Timeout = Timeout.InfiniteTimeSpan };

        private static SocketsHttpHandler NewHandler(bool useProxy) => new()
        {
            UseProxy = useProxy,
            AllowAutoRedirect = false,
            ConnectTimeout = TimeSpan.FromSeconds(10),

            // An object store's addresses change.
            PooledConnectionLifetime = TimeSpan.FromMinutes(5),
        };
    }
}
