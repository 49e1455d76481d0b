"""A square matrix as R prints it: in blocks of as many columns as fit the console."""

from epitau.tables.splitting import Record

_MOST_LINES = 20_000


def unwrapped(records: list[Record]) -> list[Record]:
    """The blocks side by side, if the records are such blocks below any titles."""
    firsts = [record.cells[0] for record in records] if len(records) < _MOST_LINES else []
    if not firsts or firsts[-1] not in firsts[:-1]:
        return records
    height = firsts[-2::-1].index(firsts[-1]) + 1
    count = firsts.count(firsts[-1])
    start = len(records) - count * height
    blocks = [records[at : at + height] for at in range(max(start, 0), len(records), height)]
    # A matrix whose sides have names has a line more above each block.
    for above in (1, 2) if start >= 0 else ():
        labels = firsts[len(records) - height + above :]
        if len(labels) < 3 or any([row.cells[0] for row in block[above:]] != labels for block in blocks):
            continue
        widths = [len(block[-1].cells) - 1 for block in blocks]
        headers = [block[above - 1].cells[-width:] for block, width in zip(blocks, widths, strict=True)]
        if sum(widths) == len(labels) == len({name for header in headers for name in header}):
            joined = [row._replace(cells=list(row.cells)) for row in blocks[0]]
            for block, header in zip(blocks[1:], headers[1:], strict=True):
                joined[above - 1].cells.extend(header)
                for row, more in zip(joined[above:], block[above:], strict=True):
                    row.cells.extend(more.cells[1:])
            return records[:start] + joined
    return records
