"""A table for LaTeX. It needs no package, and compiles alone as well as under `\\input`."""

import unicodedata
from collections.abc import Sequence

from emu.study.output.summary import Table

MOST_LINES = 500
# A bracket or a star after a line's end would be taken for its option, and -- for a dash.
_SIGNS = {sign: f"\\{sign}" for sign in "#$%&_{}"} | {sign: f"{{{sign}}}" for sign in "[]*-!?"}
_SIGNS |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", '"': "''"}
_SIGNS |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "±": r"$\pm$", "–": "--", "×": r"$\times$"}
_SIGNS |= {"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ł": r"\l{}", "Ł": r"\L{}"}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
# LaTeX makes \@nodocument harmless at \begin{document}, which tells whether this file is inside one.
_START = r"""\expandafter\ifx\csname @nodocument\endcsname\relax \def\endemutable{}\else
  \documentclass{article}\usepackage[paperwidth=%dcm,paperheight=%dcm,margin=1cm]{geometry}\pagestyle{empty}
  \begin{document}\def\endemutable{\end{document}}\fi"""


def escaped(text: str) -> str:
    """A letter that pdfLaTeX cannot set without packages is given by its code point."""
    return "".join(map(_letter, unicodedata.normalize("NFC", text)))


def _letter(letter: str) -> str:
    if letter in _SIGNS:
        return _SIGNS[letter]
    if letter.isascii():
        return letter if letter.isprintable() else " "
    base, mark = (parts := unicodedata.normalize("NFD", letter))[0], parts[1:]
    if base.isascii() and base.isalpha() and mark in _ACCENTS:
        return f"\\{_ACCENTS[mark]}{{{base}}}"
    return f"(U+{ord(letter):04X})"


def as_latex(table: Table, notes: Sequence[str]) -> str:
    lines = [table.headings, *table.cells[:MOST_LINES]]
    if left_out := len(table.cells[MOST_LINES:]):
        notes = [*notes, f"{left_out:,} more lines are only in summary.json."]
    letters = sum(max(map(len, column)) + 3 for column in zip(*lines, strict=True))
    head, *body = (" & ".join(map(escaped, cells)) + r" \\" for cells in lines)
    columns = "".join("l" if heading in table.text else "r" for heading in table.headings)
    parts = [
        *(f"% {' '.join(note.split())}" for note in notes),
        _START % (min(500, 4 + letters // 4), 4 + len(lines) // 2),
        *(f"\\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}%"),
        r"\endemutable",
    ]
    return "\n".join(parts) + "\n"
