import { isAlias, isMap, isScalar, isSeq, LineCounter, parseDocument } from "yaml";

/** A YAML document with its aliases expanded and a line on every part. */
export type Tree = { line: number } & (
  | { kind: "scalar"; value: unknown; text: string }
  | { kind: "list"; items: Tree[] }
  | { kind: "map"; entries: Entry[] }
);

export interface Entry {
  key: string;
  line: number;
  value: Tree;
}

export interface Problem {
  line: number;
  /** Such as `links[0].frequency`; empty for the file as a whole. */
  place: string;
  message: string;
}

const MAX_VALUES = 50_000;
const MAX_DEPTH = 16;

// The parser's own messages quote the file, which may hold a password.
const SYNTAX: Record<string, string> = {
  TAB_AS_INDENT: "or the next is indented with a tab: use spaces",
  BAD_INDENT: "is wrongly indented, or a [ or { above it is not closed",
  BLOCK_AS_IMPLICIT_KEY: 'has a second ":" or is indented too far: put a value that holds ": " in quotes',
  BLOCK_IN_FLOW: 'lacks a comma between two keys inside { } or [ ], or has a stray ":"',
  MISSING_CHAR: 'lacks a closing quote or bracket, a comma, a "- ", or the space after a ":"',
  MULTILINE_IMPLICIT_KEY: 'is not "key: value": check the colon and the space after it',
  BAD_DQ_ESCAPE: "has a backslash inside double quotes: use single quotes",
  BAD_SCALAR_START: "has a value that starts with a reserved character: put it in quotes",
  TAG_RESOLVE_FAILED: 'has a value that starts with "!": put it in quotes',
  MULTIPLE_DOCS: 'starts a second document: remove the "---"',
  RESOURCE_EXHAUSTION: `nests deeper than ${MAX_DEPTH} levels`,
};
const STAR = 'has a value that starts with "*" and names no anchor: put it in quotes, as in "*/15 * * * *"';

class YamlFault extends Error {
  constructor(
    readonly line: number,
    message: string,
  ) {
    super(message);
  }
}

export function readTree(text: string): Tree | Problem[] {
  const lines = new LineCounter();
  // Text pasted from a web page or a word processor is indented with no-break spaces, or keeps its code fence.
  const source = text.replace(/(?<=^[ \u00a0-]{0,80}|:)\u00a0/gm, " ").replace(/^```\w*$/gm, "");
  const document = parseDocument(source, { lineCounter: lines, prettyErrors: false, uniqueKeys: false });
  const lineAt = (offset: number) => Math.max(1, lines.linePos(offset).line);

  const faults = [...document.errors, ...document.warnings.filter(({ code }) => code === "TAG_RESOLVE_FAILED")];
  if (faults.length > 0) {
    const rows = source.split("\n");
    const byLine = new Map<number, Problem>();
    for (const { pos, code } of faults) {
      const line = lineAt(pos[0]);
      if (byLine.has(line)) continue;
      const row = rows[line - 1] ?? "";
      const tabbed = /^ *\t/.test(row) || /^ *\t/.test(rows[line] ?? "");
      const message = /: +\*/.test(row) ? STAR : (SYNTAX[tabbed ? "TAB_AS_INDENT" : code] ?? "is not valid YAML");
      byLine.set(line, { line, place: "", message: `this line ${message}` });
    }
    return [...byLine.values()];
  }

  let values = 0;
  const anchors = new Map<string, unknown>();
  const targets = new Map<unknown, unknown>();
  const convert = (node: unknown, parentLine: number, depth: number, expanding: boolean): Tree => {
    const { range, anchor } = (node ?? {}) as { range?: number[]; anchor?: string };
    const line = range?.[0] === undefined ? parentLine : lineAt(range[0]);
    if (++values > MAX_VALUES) throw new YamlFault(line, `the file expands to more than ${MAX_VALUES} values`);
    if (depth > MAX_DEPTH) throw new YamlFault(line, `this line ${SYNTAX.RESOURCE_EXHAUSTION}`);
    if (anchor && !expanding) anchors.set(anchor, node);
    if (isAlias(node)) {
      const target = targets.get(node) ?? anchors.get(node.source);
      if (!target) throw new YamlFault(line, `this line ${STAR}`);
      targets.set(node, target);
      return convert(target, line, depth + 1, true);
    }
    if (isSeq(node)) {
      return { kind: "list", line, items: node.items.map((item) => convert(item, line, depth + 1, expanding)) };
    }
    if (isMap(node)) {
      const entries = node.items.map((pair): Entry => {
        const key = convert(pair.key, line, depth + 1, expanding);
        if (key.kind !== "scalar") throw new YamlFault(key.line, "this line has a list or a section in place of a key");
        return { key: key.text, line: key.line, value: convert(pair.value, key.line, depth + 1, expanding) };
      });
      return { kind: "map", line, entries: merged(entries) };
    }
    const value = isScalar(node) ? node.value : null;
    return { kind: "scalar", line, value, text: isScalar(node) ? (node.source ?? String(value)) : "" };
  };
  try {
    return convert(document.contents, 1, 0, false);
  } catch (error) {
    if (error instanceof YamlFault) return [{ line: error.line, place: "", message: error.message }];
    throw error;
  }
}

/** `<<: *defaults` lends the keys that the map lacks. */
function merged(entries: Entry[]): Entry[] {
  const own = entries.filter(({ key }) => key !== "<<");
  const taken = new Set(own.map(({ key }) => key));
  for (const merge of entries.filter(({ key }) => key === "<<")) {
    for (const lender of merge.value.kind === "list" ? merge.value.items : [merge.value]) {
      if (lender.kind !== "map") own.push(merge);
      else for (const entry of lender.entries) if (!taken.has(entry.key) && taken.add(entry.key)) own.push(entry);
    }
  }
  return own;
}
