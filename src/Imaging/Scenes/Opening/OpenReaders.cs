using TileEngine.Formats.Reading;

namespace TileEngine.Imaging.Scenes.Opening;

/// <summary>A job's open readers. Past a limit, those that have been idle longest are closed. Thread-safe.</summary>
internal sealed class OpenReaders(int countMax) : IDisposable
{
    private readonly Dictionary<FileRequest, LinkedListNode<Entry>> entries = [];
    private readonly LinkedList<Entry> byLastUse = [];

    /// <summary>Lends a file's reader, which <paramref name="open"/> gives if it is not open.</summary>
    public T Use<T>(FileRequest file, Func<IRasterReader> open, Func<IRasterReader, T> use)
    {
        var node = Enter(file);
        try
        {
            lock (node)
            {
                node.Value.Reader ??= open();
            }

            return use(node.Value.Reader);
        }
        finally
        {
            Leave(node);
        }
    }

    public void Dispose()
    {
        lock (entries)
        {
            foreach (var entry in byLastUse)
            {
                entry.Reader?.Dispose();
            }

            byLastUse.Clear();
            entries.Clear();
        }
    }

    private LinkedListNode<Entry> Enter(FileRequest file)
    {
        lock (entries)
        {
            if (entries.TryGetValue(file, out var node))
            {
                byLastUse.Remove(node);
            }

            byLastUse.AddLast(node ??= entries[file] = new(new Entry(file)));
            node.Value.Users++;
            return node;
        }
    }

    private void Leave(LinkedListNode<Entry> node)
    {
        Entry? oldest;
        lock (entries)
        {
            node.Value.Users--;
            oldest = entries.Count > countMax ? byLastUse.FirstOrDefault(entry => entry.Users == 0) : null;
            if (oldest is not null && entries.Remove(oldest.File, out var closed))
            {
                byLastUse.Remove(closed);
            }
        }

        oldest?.Reader?.Dispose();
    }

    private sealed class Entry(FileRequest file)
    {
        public FileRequest File => file;

        public IRasterReader? Reader { get; set; }

        public int Users { get; set; }
    }
}
