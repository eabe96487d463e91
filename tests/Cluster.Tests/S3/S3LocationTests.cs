using TileEngine.S3;

namespace TileEngine.Cluster.Tests.S3;

/// <summary>Only text is read here; no client is made.</summary>
public sealed class S3LocationTests
{
    private static readonly Dictionary<string, string> Variables = new()
    {
        ["AWS_ACCESS_KEY_ID"] = "dummy",
        ["AWS_SECRET_ACCESS_KEY"] = "hidden",
        ["AWS_ENDPOINT_URL"] = "http://127.0.0.1:1",
        ["AWS_ENDPOINT_URL_S3"] = "http://127.0.0.1:2",
        ["AWS_REGION"] = "eu-west-1",
    };

    [Theory]
    [InlineData("s3://maps", "", 2, "eu-west-1")]
    [InlineData("s3://maps/a b/c/", "a b/c/", 2, "eu-west-1")]
    [InlineData("s3://maps/a?endpoint=http://127.0.0.1:3&region=auto", "a/", 3, "auto")]
    public void The_text_wins_over_the_environment(string text, string prefix, int port, string region)
    {
        var location = S3Location.Parse(text, Variables.GetValueOrDefault);
        Assert.Equal(("maps", prefix), (location.Bucket, location.Prefix));
        Assert.Equal((port, region), (location.Endpoint!.Port, location.Region));
        Assert.Equal($"s3://maps/{prefix}", location.ToString());
    }

    [Theory]
    [InlineData("s3://")]
    [InlineData("s3://key:hidden@maps/a")]
    [InlineData("s3://maps/a/../b")]
    [InlineData("s3://maps//a")]
    [InlineData("s3://maps?secret=hidden")]
    [InlineData("s3://maps?endpoint=127.0.0.1:3")]
    [InlineData("s3://maps?endpoint=http://key:hidden@127.0.0.1:3")]
    [InlineData("s3://maps?region=a.b/c")]
    [InlineData("s3://maps?credentials=guess")]
    public void A_malformed_location_is_refused_without_showing_a_secret(string text)
    {
        var error = Assert.Throws<TileEngineException>(() => S3Location.Parse(text, Variables.GetValueOrDefault));
        Assert.Equal(FailureKind.InvalidArgument, error.Kind);
        Assert.DoesNotContain("hidden", error.Message);
    }

    [Fact]
    public void Missing_keys_are_an_error_and_not_a_reason_to_search()
    {
        var refusal = Assert.Throws<TileEngineException>(() => S3Location.Parse("s3://maps", _ => null));
        Assert.Contains("needs AWS_ACCESS_KEY_ID", refusal.Message);
        Assert.Equal(CredentialSource.None, S3Location.Parse("s3://maps?credentials=none", _ => null).Credentials);
    }
}
