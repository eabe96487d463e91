using System.Net;
using System.Net.Sockets;
using System.Xml;
using Amazon.Runtime;

namespace TileEngine.S3;

/// <summary>
/// Repeats a request after the failures that S3 calls transient, with pauses that grow and are spread at random.
/// </summary>
internal sealed record Retries
{
    private const int SlowestBytesPerSecond = 256 << 10;

    /// <summary>Cancelled work may still clear up after itself, as long as the server answers promptly.</summary>
    private static readonly TimeSpan GraceAfterCancel = TimeSpan.FromMilliseconds(300);

    /// <summary>Transfers beyond this many earn no more time for sharing the line.</summary>
    private const int SharersMax = 8;

    private static int transfers;

    public int AttemptsMax { get; init; } = 9;

    public TimeSpan FirstPause { get; init; } = TimeSpan.FromMilliseconds(50);

    /// <summary>How long a small request may take.</summary>
    public TimeSpan Patience { get; init; } = TimeSpan.FromSeconds(20);

    /// <param name="what">Names the object, for the message.</param>
    /// <param name="bytes">How much the request moves, which earns it more time.</param>
    /// <param name="request">One attempt, with the reading of its answer.</param>
    public T Run<T>(string what, long bytes, Func<CancellationToken, Task<T>> request)
    {
        using var blocked = new BlockedThread();
        var cancellation = Interruption.Current;
        for (int attempt = 1; ; attempt++)
        {
            int seconds = (int)(bytes / SlowestBytesPerSecond);
            seconds *= Math.Min(SharersMax, Interlocked.Add(ref transfers, Math.Sign(seconds)));
            using var deadline = new CancellationTokenSource(Patience + TimeSpan.FromSeconds(seconds));
            using var hurry = cancellation.Register(() => deadline.CancelAfter(GraceAfterCancel));
            try
            {
                return request(deadline.Token).GetAwaiter().GetResult();
            }
            catch (Exception error) when (error is AmazonServiceException or AmazonClientException || IsBrokenConnection(error))
            {
                cancellation.ThrowIfCancellationRequested();
                if (attempt == AttemptsMax || !IsTransient(error))
                {
                    string tries = attempt > 1 ? $" (tried {attempt} times)" : "";
                    throw new TileEngineException(FailureKind.StorageUnavailable, $"{what}: {Cause(error)}{tries}", error);
                }
            }
            finally
            {
                Interlocked.Add(ref transfers, -Math.Sign(seconds));
            }

            cancellation.WaitHandle.WaitOne(FirstPause * (1 << Math.Min(attempt - 1, 6)) * (0.5 + Random.Shared.NextDouble()));
            cancellation.ThrowIfCancellationRequested();
        }
    }

    private static bool IsBrokenConnection(Exception? error) => error switch
    {
        null or TileEngineException => false,
        HttpRequestException or IOException or SocketException or XmlException => true,
        OperationCanceledException or TimeoutException => true,
        _ => IsBrokenConnection(error.InnerException),
    };

    private static bool IsTransient(Exception error) =>
        error is AmazonServiceException { StatusCode: >= HttpStatusCode.MultipleChoices } refusal
            ? (int)refusal.StatusCode is 408 or 429 or 500 or 502 or 503 or 504
                || refusal.ErrorCode is "RequestTimeout" or "OperationAborted" or "ConditionalRequestConflict"
                    or "IncompleteBody" or "BadDigest" or "XAmzContentSHA256Mismatch"
            : IsBrokenConnection(error);

    private static string Cause(Exception error) => (error switch
    {
        AmazonServiceException { StatusCode: >= HttpStatusCode.MultipleChoices } refusal =>
            $"{refusal.Message.TrimEnd('.')} ({(int)refusal.StatusCode} {refusal.ErrorCode})",
        OperationCanceledException or TimeoutException => "the server did not answer in time",
        HttpRequestException { InnerException: SocketException } => error.Message,
        _ => error.GetBaseException().Message,
    }).ReplaceLineEndings(" ");
}
