"""Sorting and searching for compiled code, which has neither `sorted` nor `bisect`."""

from emu.sdk import Floats, Integers


def sort_by(keys: Floats, order: Integers, spare: Integers) -> None:
    """Fills `order` with the positions of the keys, from the least up. Equal keys keep their order: a merge sort."""
    count, width = len(keys), 1
    for place in range(count):
        order[place] = place
    while width < count:
        spare[:count] = order[:count]
        for start in range(0, count, 2 * width):
            left, middle, end = start, min(start + width, count), min(start + 2 * width, count)
            right = middle
            for place in range(start, end):
                if right == end or (left < middle and keys[spare[left]] <= keys[spare[right]]):
                    order[place] = spare[left]
                    left += 1
                else:
                    order[place] = spare[right]
                    right += 1
        width *= 2


def count_below(rising: Floats, key: float) -> int:
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) >> 1
        if rising[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low
