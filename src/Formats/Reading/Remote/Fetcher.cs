using System.Net;
using System.Net.Http.Headers;
using System.Security.Authentication;
using System.Text;

namespace TileEngine.Formats.Reading.Remote;

/// <summary>A GET, or with a body a POST of JSON.</summary>
internal sealed class Request(string address)
{
    /// <summary>It may hold secrets.</summary>
    public string Address => address;

    /// <summary>The first and the last byte to get.</summary>
    public (long From, long To)? Range { get; init; }

    public string? Body { get; init; }

    public IReadOnlyList<KeyValuePair<string, string>> Headers { get; init; } = [];

    public bool TakesGzip { get; init; }
}

/// <summary>
/// Sends a job's requests, from any thread. It follows redirects itself, so that the job's guard sees each address before it is
/// asked, and repeats a request after a failure that may pass. Its messages show no secrets.
/// </summary>
internal sealed class Fetcher(JobContext context)
{
    private const int AttemptsMax = 8, RedirectsMax = 10;
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(60), PauseMax = TimeSpan.FromSeconds(30);
    private static readonly HttpClient Direct = NewClient(usesProxy: false), Proxied = NewClient(usesProxy: true);

    /// <summary>A bucket that is asked in the wrong region names its own.</summary>
    private readonly LruCache<string, string> regions = new(weightMax: 256);

    /// <summary>True for a connection that broke or stalled, as against an answer that will not change.</summary>
    public static bool MayPass(Exception error) => error is BusyServerException or IOException or OperationCanceledException
        or HttpRequestException { InnerException: not AuthenticationException };

    /// <param name="request">What to ask.</param>
    /// <param name="read">Takes a successful answer. It is called anew for each attempt.</param>
    public T Run<T>(Request request, Func<Answer, T> read)
    {
        using var blocked = new BlockedThread();

        // On a cluster, files stay open between tasks, and each task has a cancellation of its own.
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(context.Cancellation, Interruption.Current);
        for (int attempt = 1; ; attempt++)
        {
            stop.Token.ThrowIfCancellationRequested();
            using var deadline = CancellationTokenSource.CreateLinkedTokenSource(stop.Token);
            var pause = FirstPause * (1 << (attempt - 1)) * (0.5 + Random.Shared.NextDouble());
            try
            {
                using var answer = Send(request, deadline);
                return read(answer);
            }
            catch (Exception error) when (MayPass(error) || error is HttpRequestException)
            {
                stop.Token.ThrowIfCancellationRequested();
                if (attempt == AttemptsMax || !MayPass(error))
                {
                    string tries = attempt > 1 ? $" (tried {attempt} times)" : "";
                    throw Failure(FailureKind.StorageUnavailable, request, Cause(error) + tries);
                }

                pause = (error as BusyServerException)?.Pause ?? pause;
            }

            stop.Token.WaitHandle.WaitOne(pause < PauseMax ? pause : PauseMax);
        }
    }

    private static HttpClient NewClient(bool usesProxy) => new(NewHandler(usesProxy))
    {
        Timeout = Timeout.InfiniteTimeSpan,
        DefaultRequestHeaders = { UserAgent = { new ProductInfoHeaderValue("TileEngine", null) } },
    };

    private static SocketsHttpHandler NewHandler(bool usesProxy) => new()
    {
        UseProxy = usesProxy,
        UseCookies = false,
        AllowAutoRedirect = false,
        MaxResponseDrainSize = 16 << 10,
        PooledConnectionLifetime = TimeSpan.FromMinutes(5),
    };

    private static TileEngineException Failure(FailureKind kind, Request request, string problem) =>
        new(kind, $"{Addresses.Shown(request.Address)}: {problem}");

    private static string Cause(Exception error) => error is OperationCanceledException
        ? "the server did not answer in time"
        : error.GetBaseException().Message.ReplaceLineEndings(" ").TrimEnd('.');

    private static HttpRequestMessage Message(Request request, Uri target, Uri first, bool hasBody)
    {
        var message = new HttpRequestMessage(hasBody ? HttpMethod.Post : HttpMethod.Get, target)
        {
            Content = hasBody ? new StringContent(request.Body!, Encoding.UTF8, "application/json") : null,
        };
        message.Headers.Range = request.Range is var (from, to) ? new RangeHeaderValue(from, to) : null;
        message.Headers.AcceptEncoding.Add(new(request.TakesGzip ? "gzip" : "identity"));

        // A password or a header is meant for one server, and does not follow a redirect to another.
        bool isFirstServer = Addresses.AreOfOneServer(target, first);
        if ((target.UserInfo.Length == 0 && isFirstServer ? first : target).UserInfo is { Length: > 0 } user)
        {
            string pair = Uri.UnescapeDataString(user.Contains(':') ? user : user + ":");
            message.Headers.Authorization = new("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes(pair)));
        }

        foreach (var (name, value) in isFirstServer ? request.Headers : [])
        {
            message.Headers.TryAddWithoutValidation(name, value);
        }

        return message;
    }

    /// <summary>It never quotes the server, which might repeat the query.</summary>
    private static Exception Refusal(Request request, HttpResponseMessage response)
    {
        int status = (int)response.StatusCode;
        using var standard = new HttpResponseMessage(response.StatusCode);
        string problem = $"the server answers {status} {standard.ReasonPhrase}".TrimEnd();
        return status switch
        {
            408 or 429 or 500 or 502 or 503 or 504 => new BusyServerException(problem, response.Headers.RetryAfter?.Delta),
            404 or 410 => Failure(FailureKind.NotFound, request, $"no such file; {problem}"),

            // A bucket says this of a missing file too.
            401 or 403 => Failure(FailureKind.NotFound, request, $"{problem}; the keys or the signature may be wrong or too old"),
            416 => Failure(FailureKind.BadInput, request, "the file is empty, or changed while it was being read"),
            _ => Failure(FailureKind.BadInput, request, problem),
        };
    }

    private Answer Send(Request request, CancellationTokenSource deadline)
    {
        context.CheckInputPath?.Invoke(request.Address);
        var first = Locate(request);
        var (target, address, hasBody) = (first, request.Address, request.Body is not null);
        for (int redirects = 0; redirects <= RedirectsMax; redirects++)
        {
            using var message = Message(request, target, first, hasBody);
            deadline.CancelAfter(Answer.Patience);
            var client = target.IsLoopback ? Direct : Proxied;
            var response = client.SendAsync(message, HttpCompletionOption.ResponseHeadersRead, deadline.Token)
                .GetAwaiter().GetResult();
            if (response.StatusCode is HttpStatusCode.OK or HttpStatusCode.PartialContent)
            {
                return new Answer(response, address, deadline);
            }

            using (response)
            {
                if (redirects == 0 && LearnsRegion(request, response))
                {
                    target = first = Locate(request);
                    continue;
                }

                target = Redirected(request, target, response);
                (address, hasBody) = (target.AbsoluteUri, hasBody && (int)response.StatusCode is 307 or 308);
            }
        }

        throw Failure(FailureKind.BadInput, request, $"the server redirects more than {RedirectsMax} times");
    }

    private Uri Redirected(Request request, Uri from, HttpResponseMessage response)
    {
        if ((int)response.StatusCode is not (301 or 302 or 303 or 307 or 308) || response.Headers.Location is not { } location)
        {
            throw Refusal(request, response);
        }

        if (!Uri.TryCreate(from, location, out var target) || (target.Scheme != "https" && target.Scheme != from.Scheme))
        {
            throw Failure(FailureKind.BadInput, request, $"the server redirects to what is no {from.Scheme} address");
        }

        context.CheckInputPath?.Invoke(target.AbsoluteUri);
        return target;
    }

    private Uri Locate(Request request)
    {
        if (Addresses.LostItsQuery(request.Address))
        {
            throw Failure(FailureKind.NotFound, request, "its address had a query, which is never recorded; give it again");
        }

        if (!Addresses.IsBucket(request.Address))
        {
            return Addresses.ParseWeb(request.Address);
        }

        regions.TryGet(request.Address.Split('/')[2], out string? region);
        return context.LocateObject?.Invoke(request.Address, region)
            ?? throw Failure(FailureKind.InvalidArgument, request, "buckets cannot be read here");
    }

    private bool LearnsRegion(Request request, HttpResponseMessage response)
    {
        if (!Addresses.IsBucket(request.Address) || (int)response.StatusCode is not (301 or 400)
            || !response.Headers.TryGetValues("x-amz-bucket-region", out var names))
        {
            return false;
        }

        regions.Set(request.Address.Split('/')[2], names.First(), weight: 1);
        return true;
    }

    private sealed class BusyServerException(string message, TimeSpan? pause) : Exception(message)
    {
        public TimeSpan? Pause => pause;
    }
}
