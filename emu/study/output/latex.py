"""A table for LaTeX. It needs no package, and compiles alone as well as under `\\input`."""

import unicodedata
from collections.abc import Sequence

from emu.study.output.summary import Table

MOST_LINES = 250
_LETTERS_ON_A_PAGE, _LONGEST_LINE = 122, 40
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
  \documentclass{article}\usepackage[paperwidth=21cm,paperheight=%dcm,margin=1cm]{geometry}\pagestyle{empty}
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
    """A table that is wider than a page comes in parts, one below the other."""
    if left_out := len(table.cells[MOST_LINES:]):
        notes = [*notes, f"{left_out:,} more lines are only in summary.json."]
    parts = table._replace(cells=table.cells[:MOST_LINES]).in_parts(_LETTERS_ON_A_PAGE)
    lines = [
        *(f"% {' '.join(note.split())}" for note in notes),
        _START % (4 + sum(len(part.cells) + 3 for part in parts) * 2 // 5),
        r"{\centering\footnotesize\setlength{\tabcolsep}{4pt}",
        "\n\\par\\medskip\n".join(map(_tabular, parts)),
        r"\par}\endemutable",
    ]
    return "\n".join(lines) + "\n"


def _tabular(table: Table) -> str:
    def kind(heading: str, *cells: str) -> str:
        return "r" if heading not in table.text else "p{4cm}" if max(map(len, cells)) > _LONGEST_LINE else "l"

    head, *body = (" & ".join(map(escaped, cells)) + r" \\" for cells in (table.headings, *table.cells))
    columns = "".join(kind(*column) for column in zip(table.headings, *table.cells, strict=True))
    start, rule = f"\\begin{{tabular}}{{{columns}}}", r"\hline"
    return "\n".join([start, rule, head, rule, *body, rule, r"\end{tabular}"])
