import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";

/** The folders of src/, in the order of the contributors' map. */
const LAYERS = [...readFileSync("docs/contributing.md", "utf8").matchAll(/^\| \[`(\w+)`\]\(\.\.\/src\/\1\)/gm)].map(
  ([, name]) => name!,
);

const foldersIn = (folder: string) =>
  readdirSync(folder, { withFileTypes: true }).flatMap((entry) => (entry.isDirectory() ? entry.name : []));
const stem = (path: string) => path.replace(/\.(tsx?|js)$/, "");

/** What each TypeScript file under a folder imports of this project, types and lazy imports included. */
function importsIn(folder: string): Map<string, string[]> {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => /\.tsx?$/.test(name));
  return new Map(
    names.map((name) => {
      const file = join(folder, name);
      const found = [...readFileSync(file, "utf8").matchAll(/(?:from |import ?\(?)"(\.[^"]+)"/g)];
      return [stem(file), found.map(([, target]) => stem(join(dirname(file), target!)))];
    }),
  );
}

const importsWhere = (folder: string, barred: (file: string, target: string) => boolean) =>
  [...importsIn(folder)].flatMap(([file, targets]) =>
    targets.filter((target) => barred(file, target)).map((target) => `${file} imports ${target}`),
  );

it("the map names every folder of the source", () => {
  expect(LAYERS.toSorted()).toEqual(foldersIn("src").sort());
});

it("imports point only up the map", () => {
  const layerOf = (path: string) => (path.startsWith("src/") ? LAYERS.indexOf(path.split("/")[1]!) : Infinity);
  expect(importsWhere("src", (file, target) => layerOf(target) > layerOf(file))).toEqual([]);
});

it("no source files import each other in a circle", () => {
  const imports = importsIn("src");
  const done = new Set<string>();
  const circles: string[] = [];
  const follow = (file: string, path: string[]) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(" > "));
    else if (!done.has(file)) {
      for (const target of imports.get(file) ?? []) follow(target, [...path, file]);
      done.add(file);
    }
  };
  for (const file of imports.keys()) follow(file, []);
  expect(circles).toEqual([]);
});

it("the tests have the source's folders, beside e2e and support", () => {
  expect(foldersIn("test").filter((name) => !LAYERS.includes(name))).toEqual(["e2e", "support"]);
  expect([...importsIn("test").keys()].filter((file) => !/^test\/support\/|\.test$/.test(file))).toEqual([]);
});

it("no test imports a script, and a script takes nothing from the tests but their support", () => {
  expect(importsWhere("test", (_, target) => target.startsWith("scripts/"))).toEqual([]);
  expect(importsWhere("scripts", (_, target) => /^test\/(?!support\/)/.test(target))).toEqual([]);
});
