using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace TileEngine.Cluster.Tests.Support;

/// <summary>Stands between an S3 client and the test's own server, so that a test can fail, cut or hold back requests.</summary>
internal sealed class Relay : IDisposable
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false });

    /// <summary>Moto checks a condition and then writes, in two steps. S3 does both in one.</summary>
    private static readonly SemaphoreSlim ConditionalPut = new(1);

    private readonly WebApplication app;

    public Relay(Uri server)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.Listen(IPAddress.Loopback, 0);
            kestrel.Limits.MaxRequestBodySize = null;
        });
        app = builder.Build();
        app.Run(async context =>
        {
            using var body = new MemoryStream();
            await context.Request.Body.CopyToAsync(body);
            await Handle(new Exchange(context, server, body.ToArray()));
        });
        app.StartAsync().GetAwaiter().GetResult();
        Address = new Uri(app.Urls.Single());
    }

    public Uri Address { get; }

    public Func<Exchange, Task> Handle { get; set; } = exchange => exchange.Pass();

    /// <summary>Keeps the puts of matching keys from the server until the hold is released.</summary>
    public Hold HoldPuts(string keyPart)
    {
        var hold = new Hold();
        Handle = async exchange =>
        {
            if (exchange.IsPutOf(keyPart))
            {
                hold.Reached.TrySetResult();
                await hold.Released.Task;
                await exchange.Pass();
                hold.Answered.TrySetResult(exchange.Context.Response.StatusCode);
            }
            else
            {
                await exchange.Pass();
            }
        };
        return hold;
    }

    public void Dispose()
    {
        app.StopAsync(new CancellationToken(canceled: true)).GetAwaiter().GetResult();
        ((IDisposable)app).Dispose();
    }

    public sealed class Hold
    {
        public TaskCompletionSource Reached { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public TaskCompletionSource Released { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        /// <summary>The server's status for the first held put.</summary>
        public TaskCompletionSource<int> Answered { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }

    public sealed class Exchange(HttpContext context, Uri server, byte[] body)
    {
        public HttpContext Context => context;

        public string Target { get; } = context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget;

        public bool IsPutOf(string keyPart) => context.Request.Method == "PUT" && Target.Contains(keyPart);

        public Task Refuse(int status, string code)
        {
            (context.Response.StatusCode, context.Response.ContentType) = (status, "application/xml");
            return context.Request.Method == "HEAD"
                ? Task.CompletedTask
                : context.Response.WriteAsync($"<Error><Code>{code}</Code><Message>It is a test.</Message></Error>");
        }

        public Task HangUp()
        {
            context.Abort();
            return Task.CompletedTask;
        }

        /// <param name="share">How much of the answer's body arrives before the connection breaks; null for not even its
        /// status.</param>
        public async Task Pass(double? share = 1)
        {
            using var response = await Ask();
            byte[] answer = await response.Content.ReadAsByteArrayAsync();
            context.Response.StatusCode = (int)response.StatusCode;
            foreach (var (name, values) in response.Headers.Concat(response.Content.Headers)
                .Where(header => header.Key != "Connection"))
            {
                context.Response.Headers[name] = values.ToArray();
            }

            if (share is not null && answer.Length > 0)
            {
                await context.Response.Body.WriteAsync(answer.AsMemory(0, (int)(answer.Length * share)));
            }

            if (share is not 1)
            {
                await Task.Delay(50);
                context.Abort();
            }
        }

        private async Task<HttpResponseMessage> Ask()
        {
            var target = new Uri(server.GetLeftPart(UriPartial.Authority) + Target,
                new UriCreationOptions { DangerousDisablePathAndQueryCanonicalization = true });
            using var request =
                new HttpRequestMessage(new HttpMethod(context.Request.Method), target) { Content = new ByteArrayContent(body) };
            foreach (var (name, values) in context.Request.Headers.Where(header =>
                header.Key is not ("Host" or "Expect" or "Content-Length")))
            {
                _ = request.Headers.TryAddWithoutValidation(name, (string?)values)
                    || request.Content.Headers.TryAddWithoutValidation(name, (string?)values);
            }

            if (context.Request.Headers.IfNoneMatch.Count == 0)
            {
                return await Http.SendAsync(request);
            }

            await ConditionalPut.WaitAsync();
            try
            {
                return await Http.SendAsync(request);
            }
            finally
            {
                ConditionalPut.Release();
            }
        }
    }
}
