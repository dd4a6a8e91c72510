import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";

test("each message in the troubleshooting tables is one that the program prints", () => {
  const files = readdirSync("src", { recursive: true, encoding: "utf8" }).filter((file) => file.endsWith(".ts"));
  const source = files.map((file) => readFileSync(`src/${file}`, "utf8")).join("\n");
  const cells = readFileSync("docs/troubleshoot.md", "utf8").match(/(?<=^\| )`[^`]+`(, `[^`]+`)*(?=,? )/gm) ?? [];
  const messages = cells.flatMap((cell) => cell.slice(1, -1).split("`, `"));
  expect(messages.length).toBeGreaterThan(15);
  expect(messages.filter((message) => !source.includes(message))).toEqual([]);
});
