using Amazon.S3;
using Amazon.S3.Model;

namespace TileEngine.S3;

/// <summary>Turns s3://BUCKET/KEY into a web address, signed if there are keys, so that one reader serves both kinds.</summary>
/// <param name="environment">Gives the variables that Amazon's own tools read.</param>
internal sealed class S3Objects(Func<string, string?> environment)
{
    private static readonly TimeSpan Validity = TimeSpan.FromHours(1);

    /// <summary>A client only signs here, and holds no connection that would need closing.</summary>
    private readonly LruCache<S3Location, AmazonS3Client> signers = new(weightMax: 16);

    /// <param name="address">It takes the settings of a store's address.</param>
    /// <param name="region">The bucket's, once it has named it.</param>
    public Uri Locate(string address, string? region)
    {
        var location = Parse(address);
        bool namesRegion = region is { Length: > 0 } && region.All(c => char.IsAsciiLetterOrDigit(c) || c == '-');
        location = namesRegion ? location with { Region = region! } : location;
        string key = location.Prefix.TrimEnd('/');
        if (key.Length == 0)
        {
            throw TileEngineException.Invalid($"{location} names a bucket, and no file in it");
        }

        return location.Credentials == CredentialSource.None ? Unsigned(location, key) : Signed(location, key);
    }

    private static Uri Unsigned(S3Location location, string key)
    {
        // Amazon's certificate does not cover a bucket whose name has a dot.
        string bucket = location.Endpoint is { } endpoint ? $"{endpoint.AbsoluteUri.TrimEnd('/')}/{location.Bucket}"
            : location.Bucket.Contains('.') ? $"https://s3.{location.Region}.amazonaws.com/{location.Bucket}"
            : $"https://{location.Bucket}.s3.{location.Region}.amazonaws.com";
        return new Uri($"{bucket}/{string.Join('/', key.Split('/').Select(Uri.EscapeDataString))}");
    }

    /// <summary>Many buckets of scenes are public, so having no keys is no error.</summary>
    private S3Location Parse(string address)
    {
        bool isUnsigned = string.IsNullOrEmpty(environment("AWS_ACCESS_KEY_ID"))
            || environment("AWS_NO_SIGN_REQUEST")?.ToUpperInvariant() is "YES" or "TRUE" or "1";
        string[] halves = address.Split('?', 2);
        try
        {
            string settings = (isUnsigned ? "credentials=none&" : "") + halves.ElementAtOrDefault(1);
            return S3Location.Parse($"{halves[0]}?{settings}", environment);
        }
        catch (TileEngineException error)
        {
            string problem = error.Message.Replace("a store in a bucket", "a file in a bucket", StringComparison.Ordinal);
            throw TileEngineException.Invalid(problem.Replace("BUCKET/PREFIX", "BUCKET/KEY", StringComparison.Ordinal));
        }
    }

    private Uri Signed(S3Location location, string key)
    {
        var account = location with { Bucket = "", Prefix = "" };
        var request = new GetPreSignedUrlRequest
        {
            BucketName = location.Bucket,
            Key = key,
            Expires = DateTime.UtcNow + Validity,
            Protocol = location.Endpoint?.Scheme == "http" ? Protocol.HTTP : Protocol.HTTPS,
        };
        if (environment("AWS_REQUEST_PAYER") == "requester")
        {
            request.Parameters.Add("x-amz-request-payer", "requester");
        }

        try
        {
            if (!signers.TryGet(account, out var signer))
            {
                signers.Set(account, signer = S3Clients.Create(account), weight: 1);
            }

            return new Uri(signer.GetPreSignedURL(request));
        }
        catch (Exception error) when (error is Amazon.Runtime.AmazonClientException or Amazon.Runtime.AmazonServiceException)
        {
            string cause = error.Message.ReplaceLineEndings(" ");
            throw new TileEngineException(FailureKind.PermissionDenied, $"cannot sign a request to {location.Bucket}: {cause}");
        }
    }
}
