import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, it } from "vitest";

const LAYERS = [
  "base",
  "rf",
  "spec",
  "config",
  "dsp",
  "devices",
  "procedure",
  "store",
  "station",
  "mqtt",
  "report",
  "dashboard",
  "sim",
  "cli",
];
const filesIn = (folder, ending) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => ending.test(name))
    .map((name) => join(folder, name));
const layerOf = (path) => LAYERS.indexOf(relative("src", path).split("/")[0]);

it("imports point only up the layers", () => {
  const files = filesIn("src", /\.tsx?$/);
  expect(files.filter((file) => layerOf(file) < 0)).toEqual([]);
  const downwards = files.flatMap((file) =>
    [...readFileSync(file, "utf8").matchAll(/(?:from |import\()"(\.[^"]+)"/g)]
      .map(([, target]) => join(dirname(file), target))
      .filter((target) => layerOf(target) > layerOf(file))
      .map((target) => `${file} imports ${target}`),
  );
  expect(downwards).toEqual([]);
});

it("every link in the manual leads somewhere", () => {
  const pages = ["README.md", ...["docs", "hardware", "deploy"].flatMap((folder) => filesIn(folder, /\.md$/))];
  const anchorsOf = (page) =>
    [...readFileSync(page, "utf8").matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = pages.flatMap((page) =>
    [...readFileSync(page, "utf8").matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});
