/** Folds the spaces, minus signs and full-width forms that word processors and spreadsheets put in. */
export function plainText(text: string): string {
  return text
    .replaceAll("\u00ba", "°")
    .normalize("NFKC")
    .replace(/[\u2010-\u2015\u2212]/g, "-")
    .replace(/[\u200b-\u200f\u2060]/g, "")
    .replaceAll("\u2019", "'")
    .trim();
}

/** Reads a number whose decimal mark is known; the other mark, a space or an apostrophe may group thousands. */
export function readNumber(text: string, decimalMark: "." | ","): number | null {
  const match = (decimalMark === "." ? WITH_POINT : WITH_COMMA).exec(text);
  if (!match) return null;
  const [, sign = "", whole = "", fraction = "", exponent = ""] = match;
  if (whole === "" && fraction === "") return null;
  const value = Number(`${sign}${whole.replace(/\D/g, "") || 0}.${fraction || 0}${exponent}`);
  return Number.isFinite(value) ? value : null;
}

const WITH_POINT = /^([-+]?) ?([1-9]\d{0,2}(?:[, '_]\d{3})+|\d*)(?:\.(\d*))?(e[-+]?\d+)?$/i;
const WITH_COMMA = /^([-+]?) ?([1-9]\d{0,2}(?:[. '_]\d{3})+|\d*)(?:,(\d*))?(e[-+]?\d+)?$/i;

/** Removes the binary noise of a unit conversion: 100.1 MHz is 100100000 Hz exactly. */
export const convertExactly = (value: number, factor: number): number => Number((value * factor).toPrecision(15));
