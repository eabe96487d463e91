namespace TileEngine.GrpcApi.Services;

internal static class Paging
{
    private const int SizeUsual = 100, SizeMax = 1000;

    /// <summary>One page of what follows the last token, and the token for the next page, or "" after the last.</summary>
    public static (List<T> Items, string NextToken) Page<T>(this IEnumerable<T> rest, int pageSize, Func<T, string> tokenOf)
    {
        if (pageSize < 0)
        {
            throw TileEngineException.Invalid("a page size is not negative");
        }

        int size = pageSize == 0 ? SizeUsual : Math.Min(pageSize, SizeMax);
        var items = rest.Take(size + 1).ToList();
        return items.Count > size ? (items[..size], tokenOf(items[size - 1])) : (items, "");
    }
}
