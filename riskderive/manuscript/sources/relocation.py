"""Moves the blocks of a converted text back to their places in its source, which has the same formulas."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import replace

from riskderive.manuscript.document import Block, Math, Origin, Remark

_WRAPPER = re.compile(r"^\\begin\{aligned\}|\\end\{aligned\}$")
_LABEL = re.compile(r":(?:label|name): *(\S+)(?:\s+:\w+:.*)*\s*\Z")


def relocated(blocks: Iterable[Block], file: str, converted: str, source: str) -> Iterator[Block]:
    """Blanks aside, each formula and remark is sought after the one before. Other blocks stand between."""
    places = [place for place, character in enumerate(source) if not character.isspace()]
    squeezed, done = "".join(source.split()), 0
    for block in blocks:
        reached = places[min(done, len(places) - 1)] if places else 0
        here = Origin(file, reached, reached, typed=False)
        if isinstance(block, Remark) and (found := squeezed.find("riskderive:", done)) >= 0:
            here, done = Origin(file, places[found], places[found] + 1), found + 1
        if not isinstance(block, Math):
            yield replace(block, origin=here)
            continue
        first, last = (
            min(origin.start for origin in block.origins),
            max(origin.end for origin in block.origins),
        )
        own = [place for place in range(first, last) if not converted[place].isspace()]
        typed = "".join(converted[first:last].split())
        inner = _WRAPPER.sub("", typed)
        marker = squeezed.find("..math::" if block.display else ":math:`", done)
        # One directive may hold several displays.
        follows = block.display and squeezed.startswith(inner, done)
        found = squeezed.find(inner, done if follows or marker < 0 else marker)
        if found < 0 or not inner:
            yield replace(block, origins=(here,) * len(block.text))
            continue
        shift, done = typed.index(inner), found + len(inner)
        origins = []
        for origin in block.origins:
            start, end = (bisect_left(own, place) - shift for place in (origin.start, origin.end))
            is_inside = 0 <= start <= end <= len(inner)
            start, end = (found + min(max(place, 0), len(inner)) for place in (start, end))
            if start == end:  # a blank, or what the converter added
                edge = places[start - 1] + 1 if start > found else places[start]
                origins.append(Origin(file, edge, edge, is_inside))
            else:
                origins.append(Origin(file, places[start], places[end - 1] + 1, origin.typed and is_inside))
        label = _LABEL.search(source[max(0, places[found] - 200) : places[found]]) if block.display else None
        yield replace(block, origins=tuple(origins), labels=((label[1], 0),) if label else block.labels)
