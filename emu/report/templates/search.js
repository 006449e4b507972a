// Finds names from a few letters: "chi hou" finds Chicago->Houston, and then Houston->Chicago.

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
const wordsOf = (text) => text.split(/[^\p{L}\p{N}]+/u).filter(Boolean);
// With one of these between them, the words must come in their order.
const ARROW = /\s+to\s+|>|→/;
const WORD_TESTS = [(word, part) => word === part, (word, part) => word.startsWith(part), (word, part) => word.includes(part)];

// Whether each sought word fits another word of the name.
function fitsWords(sought, words, fits, inOrder) {
  if (!sought.length) return true;
  const rest = (i) => (inOrder ? words.slice(i + 1) : words.filter((_, other) => other !== i));
  return words.some((word, i) => fits(word, sought[0]) && fitsWords(sought.slice(1), rest(i), fits, inOrder));
}

// The items whose names match in the strictest way that any does. So "n1" leaves n10 out, if there is an n1.
function matching(items, query) {
  // "to Houston" and "from Houston" ask for one end.
  const text = folded(query).replace(/^to\s+/, ">").replace(/^from\s+(.+)/, (_, rest) => (ARROW.test(rest) ? rest : `${rest}->`));
  const sought = wordsOf(text.replace(/\s+to\s+/g, " ")).slice(0, 6);
  if (!text) return items;
  const names = items.map(({ name }) => folded(name));
  const where = (test) => items.filter((_, i) => test(names[i]));
  const byWords = (fits) => () => {
    const [ordered, any] = [true, false].map((inOrder) => where((name) => fitsWords(sought, wordsOf(name), fits, inOrder)));
    return ARROW.test(text) ? ordered : [...new Set([...ordered, ...any])];
  };
  const asTyped = () => where((name) => name.includes(text));
  const ways = [
    () => where((name) => name === folded(query)),
    // "Chicago->" asks for what starts there.
    ...(/^[^\p{L}\p{N}]|[^\p{L}\p{N}]$/u.test(text) ? [asTyped] : []),
    ...(sought.length ? WORD_TESTS.map(byWords) : []),
    asTyped,
    () => where((name) => sought.length && wordsOf(name).join("").includes(sought.join(""))),
  ];
  return ways.reduce((found, way) => (found.length ? found : way()), []);
}
