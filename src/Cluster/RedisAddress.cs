using System.Globalization;
using StackExchange.Redis;

namespace TileEngine.Cluster;

/// <summary>redis://[USER:PASSWORD@]HOST[:PORT][/DATABASE], or rediss:// for TLS.</summary>
internal sealed class RedisAddress
{
    private const int UsualPort = 6379;
    private readonly Uri url;
    private readonly int database;

    public RedisAddress(string text)
    {
        _ = Uri.TryCreate(text, UriKind.Absolute, out var parsed);
        string number = "0" + parsed?.AbsolutePath.TrimStart('/');
        if (parsed is not { Scheme: "redis" or "rediss", Host: not "", Query: "", Fragment: "" }
            || !int.TryParse(number, NumberStyles.None, CultureInfo.InvariantCulture, out database))
        {
            throw TileEngineException.Invalid(
                "--cluster needs redis://HOST:PORT, or in full redis[s]://USER:PASSWORD@HOST:PORT/DATABASE");
        }

        url = parsed;
    }

    private int Port => url.Port > 0 ? url.Port : UsualPort;

    /// <summary>
    /// Fails if Redis is out of reach now. Later the connection mends itself, and commands fail at once while it is down.
    /// </summary>
    public ConnectionMultiplexer Connect()
    {
        string[] login = [.. url.UserInfo.Split(':', 2).Select(Uri.UnescapeDataString)];
        try
        {
            return ConnectionMultiplexer.Connect(new ConfigurationOptions
            {
                EndPoints = { { url.IdnHost, Port } },
                User = login is [not "" and var user, _] ? user : null,
                Password = login[^1] is "" ? null : login[^1],
                Ssl = url.Scheme == "rediss",
                DefaultDatabase = database,
                AbortOnConnectFail = true,
                ConnectTimeout = 10_000,
                AsyncTimeout = 10_000,
                KeepAlive = 10,
                BacklogPolicy = BacklogPolicy.FailFast,
                ReconnectRetryPolicy = new LinearRetry(1000),
            });
        }
        catch (RedisException error)
        {
            throw Unreachable(error);
        }
    }

    public TileEngineException Unreachable(Exception error)
    {
        string cause = error switch
        {
            RedisConnectionException { FailureType: ConnectionFailureType.AuthenticationFailure } => "it refused the password",
            RedisConnectionException => "there is no connection",
            TimeoutException or OperationCanceledException => "it does not answer",
            _ => error.Message.ReplaceLineEndings(" "),
        };
        return new(FailureKind.StorageUnavailable, $"cannot use Redis at {this}: {cause}", error);
    }

    /// <summary>Never shows the password.</summary>
    public override string ToString() => FormattableString.Invariant($"{url.Host}:{Port}");
}
