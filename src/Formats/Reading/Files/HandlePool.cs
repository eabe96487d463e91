namespace TileEngine.Formats.Reading.Files;

/// <summary>Keeps a few idle handles open for their owners, so that any number of files can be in use.</summary>
internal sealed class HandlePool : IDisposable
{
    private const int IdleMax = 48;

    private readonly List<(object Owner, IDisposable Handle)> idle = [];
    private bool disposed;

    /// <summary>An idle handle, which is the caller's alone until it is returned; null if the owner must open one.</summary>
    public T? Take<T>(object owner) where T : class, IDisposable
    {
        lock (idle)
        {
            for (int i = idle.Count - 1; i >= 0; i--)
            {
                if (idle[i].Owner == owner && idle[i].Handle is T handle)
                {
                    idle.RemoveAt(i);
                    return handle;
                }
            }

            return null;
        }
    }

    public void Return(object owner, IDisposable handle)
    {
        IDisposable? oldest = null;
        lock (idle)
        {
            idle.Add((owner, handle));
            if (disposed || idle.Count > IdleMax)
            {
                oldest = idle[0].Handle;
                idle.RemoveAt(0);
            }
        }

        oldest?.Dispose();
    }

    public void Dispose()
    {
        lock (idle)
        {
            disposed = true;
            idle.ForEach(entry => entry.Handle.Dispose());
            idle.Clear();
        }
    }
}
