"""The choice of tiles and time blocks, from the way a file is stored."""


def even_chunks(length: int, most: int) -> tuple[int, ...]:
    """The fewest parts of at most `most`, as equal as can be."""
    count = -(-length // most)
    size, longer = divmod(length, count)
    return (size + 1,) * longer + (size,) * (count - longer)
