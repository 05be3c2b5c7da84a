"""The dynamic programme's compiled steps, from the labels of one stage to those of the next."""

from typing import NamedTuple

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, compiled, inner
from taxitrace.runway.sequencing import EPSILON_S


class Rules(NamedTuple):
    """A `Sequencing` as arrays. They are by operation, or by leader and then follower."""

    earliest_s: FloatArray
    weight: FloatArray
    first_window: IntArray  # and one more
    windows_s: FloatArray  # (window, from | to)
    separation_s: FloatArray
    reach_s: FloatArray  # its longest separation
    precedes: BoolArray
    queue: IntArray  # its runway, or -1 if it does not queue
    place: FloatArray
    max_shift: float
    stream: IntArray  # the runway whose departures it counts among in the bound, or -1
    stream_gap_s: FloatArray  # by runway: the least time between two of those
    state_key: IntArray  # random, so that sets of operations have different sums


class Labels(NamedTuple):
    """Arrays by label, then by operation."""

    done: BoolArray
    time_s: FloatArray  # if not done: the earliest that those done allow
    now_s: FloatArray  # of the last one done


class Children(NamedTuple):
    """By label."""

    left_s: FloatArray  # by operation: the soonest time from now on, or 0 if it is done
    bound: FloatArray  # no completion costs less
    order: FloatArray  # (key, label): for `np.lexsort`, to put those with the same operations done together


@compiled
def extend(rules: Rules, labels: Labels, ceiling: float) -> tuple[Labels, Children]:
    """Each label with one more operation done, unless it cannot beat the ceiling."""
    count, size = labels.done.shape
    may_go, scratch = np.empty((count, size), np.bool_), np.empty((3, len(rules.stream_gap_s)))
    room = 0
    for row in range(count):
        room += _may_go_next(
            rules, labels.done[row], labels.time_s[row], labels.now_s[row], may_go[row], scratch
        )
    done, time_s, now_s = np.empty((room, size), np.bool_), np.empty((room, size)), np.empty(room)
    left_s, bound, order = np.empty((room, size)), np.empty(room), np.empty((3, room))
    made, in_turn_s = 0, np.empty(size)
    for row in range(count):
        for chosen in range(size):
            if not may_go[row, chosen]:
                continue
            now_s[made] = at_s = labels.time_s[row, chosen]
            cost, least, total_s, key = 0.0, 0.0, 0.0, 0
            for each in range(size):
                done[made, each] = labels.done[row, each] or each == chosen
                own_s, left_s[made, each] = labels.time_s[row, each], 0.0
                if done[made, each]:
                    cost += (own_s - rules.earliest_s[each]) * rules.weight[each]
                    key += rules.state_key[each]
                else:
                    own_s = _first_allowed_s(rules, each, max(own_s, at_s + rules.separation_s[chosen, each]))
                    left_s[made, each] = own_s if own_s >= at_s else _first_allowed_s(rules, each, at_s)
                    least += (left_s[made, each] - rules.earliest_s[each]) * rules.weight[each]
                    total_s += left_s[made, each]
                time_s[made, each] = own_s
            if least < np.inf:
                bound[made] = cost + least + _queueing_s(rules, done[made], left_s[made], in_turn_s)
                order[0, made], order[1, made], order[2, made] = total_s, cost, key
                made += bound[made] <= ceiling + EPSILON_S
    return Labels(done[:made], time_s[:made], now_s[:made]), Children(
        left_s[:made], bound[:made], order[:, :made]
    )


@inner
def _first_allowed_s(rules: Rules, operation: int, time_s: float) -> float:
    """As `Sequencing.first_allowed_s`."""
    for window in range(rules.first_window[operation], rules.first_window[operation + 1]):
        if time_s <= rules.windows_s[window, 1] + EPSILON_S:
            return float(max(time_s, rules.windows_s[window, 0]))
    return np.inf


@inner
def _may_go_next(
    rules: Rules, done: BoolArray, time_s: FloatArray, now_s: float, may_go: BoolArray, scratch: FloatArray
) -> int:
    """Fill `may_go`. Returns how many may."""
    size, (gone, head, overdue) = len(done), (scratch[0], scratch[1], scratch[2])
    for queue in range(len(gone)):
        gone[queue], head[queue], overdue[queue] = 0.0, np.inf, 0.0
    for each in range(size):
        may_go[each], queue = not done[each], rules.queue[each]
        if queue >= 0:
            gone[queue] += done[each]
            head[queue] = min(head[queue], np.inf if done[each] else rules.place[each])
    for leader in range(size):
        for follower in range(0 if done[leader] else size):
            may_go[follower] &= not rules.precedes[leader, follower]
    # Nothing goes so late that the head of a queue, or a crossing, would have fitted in unnoticed.
    latest_s = np.inf
    for each in range(size):
        queue = rules.queue[each]
        if queue >= 0 and not done[each] and gone[queue] - rules.place[each] >= rules.max_shift:
            overdue[queue] = 1.0
        if may_go[each] and (queue < 0 or rules.place[each] <= head[queue]):
            latest_s = min(latest_s, time_s[each] + rules.reach_s[each])
    count = 0
    for each in range(size):
        queue = rules.queue[each]
        if queue >= 0:
            shift = gone[queue] - rules.place[each]
            may_go[each] &= shift >= (rules.max_shift if overdue[queue] else -rules.max_shift)
        # An operation whose time has passed goes only once another has pushed it on.
        may_go[each] &= now_s - EPSILON_S <= time_s[each] <= latest_s
        count += may_go[each]
    return count


@inner
def _queueing_s(rules: Rules, done: BoolArray, soonest_s: FloatArray, in_turn_s: FloatArray) -> float:
    """The least delay that comes of a runway's departures going one at a time. `in_turn_s` is scratch."""
    delay_s = 0.0
    for stream, gap_s in enumerate(rules.stream_gap_s):
        count = 0
        for each in range(len(done) if gap_s > 0 else 0):
            if rules.stream[each] == stream and not done[each]:
                position, count = count, count + 1
                while position and in_turn_s[position - 1] > soonest_s[each]:
                    in_turn_s[position], position = in_turn_s[position - 1], position - 1
                in_turn_s[position] = soonest_s[each]
        free_s = -np.inf
        for position in range(count):
            roll_s = max(in_turn_s[position], free_s)
            delay_s, free_s = delay_s + roll_s - in_turn_s[position], roll_s + gap_s
    return delay_s


@compiled
def undominated(done: BoolArray, left_s: FloatArray, rows: IntArray) -> IntArray:
    """The labels that no other with the same operations done matches in cost and in every time left.

    In `rows`, those with the same operations done stand together, the cheapest first.
    """
    kept, first, count = np.empty(len(rows), np.int64), 0, 0
    for row in rows:
        for each in range(done.shape[1] if count else 0):
            if done[row, each] != done[kept[first], each]:
                first = count
                break
        for rival in kept[first:count]:
            if not _is_sooner(left_s[row], left_s[rival]):
                break
        else:
            kept[count], count = row, count + 1
    return kept[:count]


@inner
def _is_sooner(times_s: FloatArray, others_s: FloatArray) -> bool:
    """In any of them."""
    position = 0
    while position < len(times_s) and times_s[position] >= others_s[position]:
        position += 1
    return position < len(times_s)
