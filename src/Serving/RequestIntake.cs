using Microsoft.AspNetCore.Http;

namespace TileEngine.Serving;

/// <summary>
/// Receives the body of a request that is one message. A large one gathers in a scratch file, and is parsed when no other is.
/// So neither many senders nor slow ones take memory, and a slow one holds up no other.
/// </summary>
internal sealed class RequestIntake(Gates gates, ServerSettings settings)
{
    public const int InMemoryBytesMax = 64 << 10;

    /// <summary>Four megabytes, and the prefix that gRPC gives a message.</summary>
    private const int BytesMax = (4 << 20) + 5;

    /// <summary>Returns once the whole body can be read without waiting. Dispose of the result as soon as it is parsed.</summary>
    public async ValueTask<ParsingTurn?> ReceiveAsync(HttpContext http)
    {
        var (reader, cancellation) = (http.Request.BodyReader, http.RequestAborted);
        var start = await reader.ReadAtLeastAsync(InMemoryBytesMax + 1, cancellation);
        bool isSmall = start.IsCompleted && start.Buffer.Length <= InMemoryBytesMax;
        var examined = isSmall ? start.Buffer.End : start.Buffer.GetPosition(InMemoryBytesMax);
        reader.AdvanceTo(start.Buffer.Start, examined);
        if (isSmall)
        {
            return null;
        }

        using var place = await gates.LargeRequests.EnterAsync(cancellation);
        using var file = new ScratchFile(settings.State);
        int length = await SaveAsync(http.Request.Body, file, cancellation);
        var turn = new ParsingTurn(await gates.Parsing.EnterAsync(cancellation), http.Request);
        try
        {
            byte[] body = GC.AllocateUninitializedArray<byte>(length);
            file.Read(0, body);
            http.Request.Body = new MemoryStream(body, writable: false);
            return turn;
        }
        catch
        {
            turn.Dispose();
            throw;
        }
    }

    private static async Task<int> SaveAsync(Stream body, ScratchFile file, CancellationToken cancellation)
    {
        var (buffer, length) = (new byte[InMemoryBytesMax], 0);
        while (await body.ReadAsync(buffer, cancellation) is > 0 and var count)
        {
            length += count;
            if (length > BytesMax)
            {
                throw TileEngineException.Limit($"a request has at most {BytesMax >> 20} MB");
            }

            file.Append(buffer.AsSpan(0, count));
        }

        return length;
    }

    /// <summary>Lets go of the body, and lets the next one be parsed. It may be disposed of twice.</summary>
    internal sealed class ParsingTurn(Gate.Turn turn, HttpRequest request) : IDisposable
    {
        private bool isOver;

        public void Dispose()
        {
            if (!Interlocked.Exchange(ref isOver, true))
            {
                request.Body = Stream.Null;
                turn.Dispose();
            }
        }
    }
}
