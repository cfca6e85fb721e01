"""A signer who is not among those who made the test. Each sheet that bears the signature says so."""

import re
from collections.abc import Iterator, Sequence

from compliance.content.blocks import Block, SignatureLine, Text
from compliance.record.inspection import AnyInspection


def _words(name: str) -> list[str]:
    return sorted(re.findall(r"\w+", name.casefold()))


def is_outsider(inspection: AnyInspection) -> bool:
    """Whether it is signed, by somebody else. Case, punctuation and the order of names do not count."""
    seal = inspection.seal
    return seal is not None and _words(seal.name) not in map(_words, inspection.inspectors)


def remarked(inspection: AnyInspection, blocks: Sequence[Block]) -> Iterator[Block]:
    """`blocks`, with the remark before the signature."""
    for block in blocks:
        signed = isinstance(block, SignatureLine) and not block.by_hand
        if signed and inspection.seal and is_outsider(inspection):
            testers = "; ".join(inspection.inspectors) or "nobody is named"
            remark = f"The signer, {inspection.seal.name}, is not named among those who made the test"
            yield Text(f"{remark} ({testers}).", boxed=True)
        yield block
