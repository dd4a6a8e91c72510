import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

test("each message in the troubleshooting tables is one that the program prints", () => {
  const files = readdirSync("src", { recursive: true, encoding: "utf8" }).filter((file) => file.endsWith(".ts"));
  // Less its comments, which print nothing.
  const source = files
    .map((file) => readFileSync(`src/${file}`, "utf8"))
    .join("\n")
    .replace(/^\s*(\/\/|\/?\*).*$/gm, "");
  const cells = readFileSync("docs/troubleshoot.md", "utf8").match(/(?<=^\| )`[^`]+`(, `[^`]+`)*(?=,? )/gm) ?? [];
  const messages = cells.flatMap((cell) => cell.slice(1, -1).split("`, `")).filter((quoted) => quoted !== "doctor");
  expect(messages.length).toBeGreaterThan(15);
  expect(messages.filter((message) => !source.includes(message))).toEqual([]);
});

const pagesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".md"))
    .map((name) => join(folder, name));

test("every link in the manual leads somewhere", () => {
  const pages = ["README.md", ...["docs", "hardware", "deploy"].flatMap((folder) => pagesIn(folder))];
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
