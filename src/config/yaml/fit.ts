import { quoted } from "../../base/text.js";
import { nearestWord } from "../nearest-word.js";
import { choicesOf, formsOf, type Schema } from "./schema-shape.js";
import type { Entry, Problem, Tree } from "./tree.js";

export type KeyPath = readonly PropertyKey[];

/** A tree as plain data for its schema, less whatever `problems` names. */
interface Fitted {
  data: unknown;
  problems: Problem[];
  /** The line of each place in the file. */
  lines: Map<string, number>;
  /** Places whose trouble is already reported, so that a misspelt key is not also a missing one. */
  explained: Set<string>;
}

export function placeOf(path: KeyPath): string {
  const step = (part: PropertyKey) => (/^[\w.-]{1,64}$/.test(String(part)) ? String(part) : quoted(String(part)));
  return path
    .map((part, index) => (typeof part === "number" ? `[${part}]` : `${index > 0 ? "." : ""}${step(part)}`))
    .join("");
}

const SPELLINGS: Record<string, string> = { analyzer: "analyser", polarization: "polarisation", neighbor: "neighbour" };
const TRUTHS = new Map(Object.entries({ true: true, yes: true, on: true, false: false, no: false, off: false }));

/** Letter case, `-` or a space for `_`, and American spellings make no difference to a key or a fixed value. */
const folded = (word: string): string =>
  word
    .trim()
    .toLowerCase()
    .replace(/[\s_-]/g, "")
    .replace(/analyzer|polarization|neighbor(?!u)/, (found) => SPELLINGS[found] ?? found);

const isList = (form: { type: string }) => form.type === "array";
const isEmpty = (tree: Tree) => tree.kind === "scalar" && tree.value === null;

/** Walks a tree beside its schema: respells keys and values, and takes out unknown keys so that the rest is checked. */
export function fitToSchema(root: Tree, schema: Schema): Fitted {
  const fitted: Fitted = { data: undefined, problems: [], lines: new Map([["", root.line]]), explained: new Set() };
  const report = (line: number, path: KeyPath, message: string) =>
    fitted.problems.push({ line, place: placeOf(path), message });

  const value = (tree: Tree, schemas: Schema[], path: KeyPath): unknown => {
    if (tree.kind === "scalar") return scalar(tree, schemas);
    const forms = schemas.flatMap(formsOf);
    if (tree.kind === "map") {
      const shapes = forms.flatMap((form) => (form.type === "object" ? [form.shape] : []));
      if (shapes.length > 0) return section(tree.entries, chosen(shapes, tree.entries), path);
      const inner = forms.flatMap((form) => (form.type === "record" ? [form.valueType] : []));
      return collect(tree.entries, path, () => inner);
    }
    return tree.items.map((item, index) => {
      fitted.lines.set(placeOf([...path, index]), item.line);
      const inner = forms.flatMap((form) => {
        if (form.type === "tuple") return form.items[index] ?? [];
        return form.type === "array" ? form.element : [];
      });
      return value(item, inner, [...path, index]);
    });
  };

  const collect = (entries: Entry[], path: KeyPath, schemasFor: (key: string) => Schema[]) => {
    const kept = new Map<string, unknown>();
    for (const entry of entries) {
      const here = [...path, entry.key];
      const first = fitted.lines.get(placeOf(here));
      if (first !== undefined) {
        report(entry.line, here, `is given twice; it is first on line ${first}`);
        continue;
      }
      fitted.lines.set(placeOf(here), entry.line);
      const schemas = schemasFor(entry.key);
      if (!isEmpty(entry.value)) kept.set(entry.key, value(entry.value, schemas, here));
      // A heading whose lines are all commented out is an absent section, but an empty value is a slip.
      else if (path.length > 0 && entry.key !== "calibration" && !schemas.flatMap(formsOf).some(isList)) {
        report(entry.line, here, "has no value");
        fitted.explained.add(placeOf(here));
      }
    }
    return Object.fromEntries(kept);
  };

  const section = (entries: Entry[], shapes: Shape[], path: KeyPath) => {
    const keys = [...new Set(shapes.flatMap((shape) => Object.keys(shape)))];
    const byFolded = new Map(keys.map((key) => [folded(key), key]));
    const known: Entry[] = [];
    for (const entry of entries) {
      const key = byFolded.get(folded(entry.key));
      if (key) {
        known.push({ ...entry, key });
      } else if (isEmpty(entry.value) && !isSectionName(entry, path)) {
        // Never quoted: inside { }, a comma cuts a password in two just as it does a number.
        const last = known.at(-1);
        if (last && /^\d/.test(entry.key)) fitted.explained.add(placeOf([...path, last.key]));
        report(entry.line, path, STRAY);
      } else {
        const near = nearestWord(entry.key, keys);
        if (near?.close) fitted.explained.add(placeOf([...path, near.word]));
        const hint = near?.close
          ? `did you mean "${near.word}"?`
          : `the nearest is "${near?.word}", of ${keys.join(", ")}`;
        // A key of any other form may be a misplaced URL or part of a password.
        const name = /^[\p{L}_ -]+$/u.test(entry.key) || near?.close ? ` ${quoted(entry.key)}` : "";
        report(entry.line, path, `unknown key${name}; ${hint}`);
      }
    }
    return collect(known, path, (key) => shapes.flatMap((shape) => shape[key] ?? []));
  };

  fitted.data = value(root, [schema], []);
  return fitted;
}

const STRAY =
  'has text that is not a known "key: value". Inside { }, a comma ends a value: write a decimal point, or use quotes';

const isSectionName = (entry: Entry, path: KeyPath) => path[0] !== "mqtt" && /^[a-z_]+$/i.test(entry.key);

type Shape = Readonly<Record<string, Schema>>;

/** Of a union's forms, those that agree with a fixed value such as `driver`; all of them if none does. */
function chosen(shapes: Shape[], entries: Entry[]): Shape[] {
  const agreeing = shapes.filter((shape) =>
    Object.entries(shape).every(([key, schema]) => {
      if (shapes.length === 1 || !shapes.every((other) => other[key] && choicesOf(other[key]).length > 0)) return true;
      const given = entries.find((entry) => folded(entry.key) === folded(key))?.value;
      return given?.kind === "scalar" && choicesOf(schema).includes(scalar(given, [schema]));
    }),
  );
  return agreeing.length > 0 ? agreeing : shapes;
}

function scalar({ value, text }: Tree & { kind: "scalar" }, schemas: Schema[]): unknown {
  if (value === null) return null;
  const choice = schemas.flatMap(choicesOf).find((one) => folded(String(one)) === folded(text));
  if (choice !== undefined) return choice;
  const types = schemas.flatMap(formsOf).map((form) => form.type as string);
  if (types.includes(typeof value)) return value;
  // A serial number such as 00000001 keeps its zeros.
  if (types.includes("string")) return text;
  if (types.includes("boolean")) return TRUTHS.get(folded(text)) ?? value;
  return types.includes("number") && /^\s*[-+]?\d+(\.\d+)?\s*$/.test(text) ? Number(text) : value;
}
