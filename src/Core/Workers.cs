using System.Runtime.ExceptionServices;

namespace TileEngine;

internal static class Workers
{
    /// <summary>
    /// Runs the body for every item, handed out in order, on this thread and on others of its own, so that long work
    /// never starves a server's thread pool. The first failure stops the rest and is thrown as it is.
    /// </summary>
    public static void ForEach<T>(IEnumerable<T> items, int threads, Action<T> body, CancellationToken cancellation)
    {
        using var queue = items.GetEnumerator();
        var gate = new Lock();
        ExceptionDispatchInfo? failure = null;
        if (items.TryGetNonEnumeratedCount(out int count))
        {
            threads = Math.Min(threads, count);
        }

        var others = Enumerable.Range(1, Math.Max(0, threads - 1)).Select(_ => new Thread(Work) { IsBackground = true }).ToList();
        others.ForEach(thread => thread.Start());
        Work();
        others.ForEach(thread => thread.Join());
        failure?.Throw();

        void Work()
        {
            try
            {
                while (true)
                {
                    T item;
                    lock (gate)
                    {
                        cancellation.ThrowIfCancellationRequested();
                        if (failure is not null || !queue.MoveNext())
                        {
                            return;
                        }

                        item = queue.Current;
                    }

                    body(item);
                }
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(error), null);
            }
        }
    }
}
