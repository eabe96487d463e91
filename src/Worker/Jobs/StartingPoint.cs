using TileEngine.Storage.Versions;

namespace TileEngine.Worker.Jobs;

/// <summary>
/// Where an image stood before a job first ran. A later attempt finds the job's commit by its receipt, and this tells it
/// whether a receipt could have been lost since.
/// </summary>
internal sealed record StartingPoint(Guid ImageId, long Sequence, long Epoch, long Version, ulong CopyMark)
{
    public static StartingPoint Of(Head head) => new(head.ImageId, head.Sequence, head.Epoch, head.Version, head.CopyMark);

    /// <summary>Whether every version that was made since is in this head's receipts.</summary>
    public bool IsCoveredBy(Head now)
    {
        // An image that was made and deleted in between took two commits, and began an epoch.
        bool isSameLine = Version > 0
            ? now.ImageId == ImageId
            : now.Sequence >= Sequence && (now.Epoch == Epoch || now.Sequence - Sequence - now.Version < 2);
        return isSameLine && now.CopyMark == CopyMark && now.Version - Version is >= 0 and < Receipts.VersionsMax;
    }
}
