"""A binary heap in two arrays, for compiled searches. The least key is at position 0."""

from taxitrace.common.arrays import FloatArray, IntArray, inner


@inner
def heap_push(keys: FloatArray, items: IntArray, size: int, key: float, item: int) -> int:
    """Returns the new size."""
    position = size
    while position > 0 and keys[(position - 1) // 2] > key:
        parent = (position - 1) // 2
        keys[position], items[position] = keys[parent], items[parent]
        position = parent
    keys[position], items[position] = key, item
    return size + 1


@inner
def heap_pop(keys: FloatArray, items: IntArray, size: int) -> int:
    """Drops the least entry and returns the new size."""
    size -= 1
    key, item = keys[size], items[size]
    position, child = 0, 1
    while child < size:
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        keys[position], items[position] = keys[child], items[child]
        position, child = child, 2 * child + 1
    keys[position], items[position] = key, item
    return size
