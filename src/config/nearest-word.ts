const MAX_CHARACTERS = 64;
/** Up to two edits in five letters are taken for a slip of the hand; twice that if one word holds the other. */
const CLOSE_SHARE = 0.4;

/** Edits between two words, counting a swap of neighbours as one. */
function distance(a: string, b: string): number {
  let before: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replace = (previous[j - 1] ?? 0) + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swap =
        i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? (before[j - 2] ?? 0) + 1 : replace;
      row.push(Math.min(replace, swap, (previous[j] ?? 0) + 1, (row[j - 1] ?? 0) + 1));
    }
    [before, previous] = [previous, row];
  }
  return previous[b.length] ?? 0;
}

/** The known word most like `word`, and whether it is like enough to be a slip of the hand. */
export function nearestWord(word: string, known: readonly string[]): { word: string; close: boolean } | undefined {
  const wanted = word.slice(0, MAX_CHARACTERS).toLowerCase();
  let best: { word: string; score: number } | undefined;
  for (const candidate of known) {
    const lower = candidate.slice(0, MAX_CHARACTERS).toLowerCase();
    const share = distance(wanted, lower) / Math.max(wanted.length, lower.length, 1);
    const partOf = Math.min(wanted.length, lower.length) >= 3 && (lower.includes(wanted) || wanted.includes(lower));
    const score = partOf ? share / 2 : share;
    if (!best || score < best.score) best = { word: candidate, score };
  }
  return best && { word: best.word, close: best.score <= CLOSE_SHARE };
}
