"""A user's text in Markdown, where it must stay text."""

import re

_MARKUP = re.compile(
    r"[\\`*\[\]<>|#$~&!]|(?<![^\W_])_|_(?![^\W_])|^[-+=]|(?<=^\d)[.)](?!\d)|(?<=^\d\d)[.)](?!\d)"
)


def escape(text: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return _MARKUP.sub(lambda mark: f"\\{mark.group()}", re.sub("^ +| {2,}", " ", printable))
