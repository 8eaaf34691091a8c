"""The choices that drivers face: pairs with several paths, less the links that all of them share.

Shared links cannot change which path is best. Without them many pairs face the very same choice,
such as this bridge or that one, and their trips are pooled and balanced as one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netres.base.jit import bare_inline, bare_kernel, bare_step, inline, whole
from netres.traffic.equilibrium.paths import Paths, links_of
from netres.traffic.network import Index

_ODD = np.uint64(0x9E3779B97F4A7C15)


class PathChoices(NamedTuple):
    options: Paths  # with a choice in the place of each pair, and an option in that of each path
    of_pair: np.ndarray  # -1 for a pair with no choice


class Finder(NamedTuple):
    """Working space to tell choices apart."""

    salt: np.ndarray  # 64 random bits for each link
    uses: np.ndarray  # zero for each link, between calls
    slot_key: np.ndarray
    slot_choice: np.ndarray


def new_finder(*, links: int, pairs: int) -> Finder:
    slots = 2 << pairs.bit_length()
    salt = _mixed(_mixed(np.arange(1, links + 1, dtype=np.uint64) * _ODD))
    uses = np.zeros(links, np.uint32)
    return Finder(salt, uses, np.empty(slots, np.uint64), np.empty(slots, np.int32))


def _mixed(bits: np.ndarray) -> np.ndarray:
    bits = (bits ^ bits >> np.uint64(31)) * _ODD
    return bits ^ bits >> np.uint64(29)


@bare_step
def find_choices(paths: Paths, finder: Finder, choices: PathChoices) -> int:
    """Fill `choices`, and return how many there are."""
    options, count = choices.options, whole(0)
    for slot in range(len(finder.slot_choice)):
        finder.slot_choice[slot] = -1
    for pair in range(len(paths.first) - 1):
        first, last = np.int64(paths.first[pair]), np.int64(paths.first[pair + 1])
        choices.of_pair[pair] = -1
        if last - first < 2:
            continue
        slot = _slot(finder, _key(paths, first, last, finder.salt))
        if finder.slot_choice[slot] < 0:
            finder.slot_choice[slot] = count
            _add_choice(paths, first, last, finder.uses, options, count)
            count += 1
        choice = choices.of_pair[pair] = finder.slot_choice[slot]
        for i in range(last - first):
            options.flow[options.first[choice] + i] += paths.flow[first + i]
    return count


@bare_inline
def _key(paths: Paths, first: Index, last: Index, salt: np.ndarray) -> np.uint64:
    """A hash of how each path differs from the first; shared links cancel in the difference.

    Two different choices have the same key by a chance of about 2**-64.
    """
    key, base = np.uint64(last - first), np.uint64(0)
    for path in range(first, last):
        total = np.uint64(0)
        for link in links_of(paths, path):
            total += salt[link]
        if path == first:
            base = total
        key = (key ^ key >> np.uint64(31)) * _ODD + (total - base)
    return key


@bare_inline
def _slot(finder: Finder, key: np.uint64) -> int:
    """The place of `key` in an open hash table."""
    mask = len(finder.slot_key) - 1
    slot = np.int64(key >> np.uint64(32)) & mask
    while finder.slot_choice[slot] >= 0 and finder.slot_key[slot] != key:
        slot = (slot + 1) & mask
    finder.slot_key[slot] = key
    return int(slot)


@bare_inline
def _add_choice(
    paths: Paths, first: Index, last: Index, uses: np.ndarray, options: Paths, choice: int
) -> None:
    lead, trail = _shared_ends(paths, first, last)
    for path in range(first, last):
        for link in _middle(paths, path, lead, trail):
            uses[link] += 1
    option = np.int64(options.first[choice])
    for path in range(first, last):
        end = np.uint64(options.begin[option])
        for link in _middle(paths, path, lead, trail):
            options.links[end] = link
            end += np.uint64(uses[link] < last - first)
        options.begin[option + 1], options.flow[option] = end, 0.0
        option += 1
    options.first[choice + 1] = option
    for path in range(first, last):
        for link in _middle(paths, path, lead, trail):
            uses[link] = 0


@inline
def _middle(paths: Paths, path: int, lead: int, trail: int) -> np.ndarray:
    return paths.links[paths.begin[path] + lead : paths.begin[path + 1] - trail]


@bare_inline
def _shared_ends(paths: Paths, first: Index, last: Index) -> tuple[int, int]:
    """How many links all the paths have in common at their start and at their end."""
    one = links_of(paths, first)
    lead = trail = len(one)
    for path in range(first + 1, last):
        other = links_of(paths, path)
        i, most = 0, min(lead, len(other))
        while i < most and one[i] == other[i]:
            i += 1
        lead = i
        i, most = 0, min(trail, len(one) - lead, len(other) - lead)
        while i < most and one[len(one) - 1 - i] == other[len(other) - 1 - i]:
            i += 1
        trail = i
    return lead, trail


@bare_kernel
def share_out(choices: PathChoices, paths: Paths, owed: np.ndarray) -> None:
    """Pass the pooled flows back to the pairs. `owed` starts as a copy of the options' flows.

    Pairs move whole, one after another, so that few are left split between paths.
    """
    for pair in range(len(choices.of_pair)):
        if choices.of_pair[pair] >= 0:
            flow, due = _flows_of(choices, paths, owed, pair)
            for i in range(len(flow)):
                due[i] -= flow[i]
    for pair in range(len(choices.of_pair)):
        if choices.of_pair[pair] >= 0:
            flow, due = _flows_of(choices, paths, owed, pair)
            freed = 0.0
            for i in range(len(flow)):
                taken = min(flow[i], max(-due[i], 0.0))
                flow[i], due[i], freed = flow[i] - taken, due[i] + taken, freed + taken
            for i in range(len(flow)):
                given = min(freed, max(due[i], 0.0))
                flow[i], due[i], freed = flow[i] + given, due[i] - given, freed - given


@inline
def _flows_of(
    choices: PathChoices, paths: Paths, owed: np.ndarray, pair: int
) -> tuple[np.ndarray, np.ndarray]:
    flow = paths.flow[paths.first[pair] : paths.first[pair + 1]]
    return flow, owed[choices.options.first[choices.of_pair[pair]] :]


def joined(parts: list[Paths]) -> Paths:
    """The options of several parts as one."""
    return Paths(
        first=_joined_offsets([part.first for part in parts]),
        begin=_joined_offsets([part.begin for part in parts]),
        flow=np.concatenate([part.flow for part in parts]),
        links=np.concatenate([part.links for part in parts]),
    )


def _joined_offsets(offsets: list[np.ndarray]) -> np.ndarray:
    shifted, end = [offsets[0]], offsets[0][-1]
    for own in offsets[1:]:
        shifted.append(own[1:] + end)
        end += own[-1]
    return np.concatenate(shifted)
