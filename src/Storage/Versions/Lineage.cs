using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Versions;

/// <summary>
/// The marks of all the versions that an image ever had. A compaction keeps 8 bytes of each that it drops, so that a backup can
/// still tell an earlier state of the image from a copy that went its own way.
/// </summary>
internal static class Lineage
{
    private const byte Codec = 1;
    private const int MarksPerPage = 512;

    /// <summary>0 if it is not known: the first release dropped the version, or it was damaged by then.</summary>
    public static ulong MarkOf(ImageLog log, Head head, long version)
    {
        if (version >= head.OldestVersion)
        {
            return version == head.Version && head.VersionMark != 0 ? head.VersionMark : log.ReadManifest(head, version).Mark;
        }

        var page = log.Pages.Find(head.DroppedMarks, version / MarksPerPage, 0).Primary;
        return page.IsEmpty ? 0 : log.Pages.Read(page, ReadPage)[version % MarksPerPage];
    }

    /// <summary>Writes the marks of all the versions before one anew, except the damaged ones, and returns their root.</summary>
    public static PageRef Rewrite(ImageLog log, Head head, long oldestKept, SegmentWriter segments, JobContext job)
    {
        var tree = new PageTreeEditor(log.Pages, segments, default);
        var (number, marks) = (0L, new ulong[MarksPerPage]);
        foreach (var (version, mark) in Dropped(log, head).Concat(Dropping(log, head, oldestKept)))
        {
            job.Cancellation.ThrowIfCancellationRequested();
            if (version / MarksPerPage != number)
            {
                Save();
                (number, marks) = (version / MarksPerPage, new ulong[MarksPerPage]);
            }

            marks[(ulong)version % MarksPerPage] = mark;
        }

        Save();
        return tree.Save();

        void Save()
        {
            int count = Array.FindLastIndex(marks, mark => mark != 0) + 1;
            using var writer = new ByteWriter();
            writer.Byte(Codec);
            writer.Unsigned((ulong)count);
            Array.ForEach(marks[..count], writer.Fixed);
            tree.Set(number, 0, count == 0 ? default : new Slot(segments.Append(writer.Written)));
        }
    }

    public static ulong[] ReadPage(ref ByteReader reader)
    {
        ByteReader.Require(reader.Byte() == Codec, "a page of marks has an unknown codec");
        ulong[] marks = new ulong[MarksPerPage];
        for (int i = 0, count = reader.Count(MarksPerPage); i < count; i++)
        {
            marks[i] = reader.Fixed();
        }

        return marks;
    }

    private static IEnumerable<(long Version, ulong Mark)> Dropped(ImageLog log, Head head) =>
        from entry in ImageLog.UnlessDamaged(() => log.Pages.Elements(head.DroppedMarks).ToList()) ?? []
        from mark in (ImageLog.UnlessDamaged(() => log.Pages.Read(entry.Slot.Primary, ReadPage)) ?? []).Index()
        select ((entry.X * MarksPerPage) + mark.Index, mark.Item);

    private static IEnumerable<(long Version, ulong Mark)> Dropping(ImageLog log, Head head, long oldestKept) =>
        log.SoundManifests(head, oldestKept - 1).Select(manifest => (manifest.Version, manifest.Mark));
}
