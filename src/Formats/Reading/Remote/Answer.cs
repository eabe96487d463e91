using TileEngine.Formats.Reading.Files;

namespace TileEngine.Formats.Reading.Remote;

/// <summary>A successful answer, and its body as a stream. A read ends when the job is cancelled or the server stalls.</summary>
internal sealed class Answer(HttpResponseMessage response, string address, CancellationTokenSource deadline) : ForwardStream
{
    private Stream? body;

    /// <summary>How long a server may be silent.</summary>
    public static TimeSpan Patience { get; } = TimeSpan.FromSeconds(30);

    public HttpResponseMessage Response => response;

    /// <summary>Where the redirects led. It may hold secrets.</summary>
    public string Address => address;

    public override int Read(Span<byte> buffer)
    {
        using var own = new Scratch<byte>(buffer.Length);
        deadline.CancelAfter(Patience);
        body ??= response.Content.ReadAsStream(deadline.Token);
        int count = body.ReadAsync(own.Array, 0, buffer.Length, deadline.Token).GetAwaiter().GetResult();
        own.Span[..count].CopyTo(buffer);
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        body?.Dispose();
        response.Dispose();
        base.Dispose(disposing);
    }
}
