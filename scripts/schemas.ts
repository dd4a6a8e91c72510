// Writes docs/schemas/ and docs/asyncapi.yaml from the table of topics: npx tsx scripts/schemas.ts
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { contractFiles } from "../src/contract/published.js";

const DOCS = new URL("../docs/", import.meta.url);

const files = contractFiles();
rmSync(new URL("schemas", DOCS), { recursive: true, force: true });
mkdirSync(new URL("schemas", DOCS));
for (const [path, text] of files) writeFileSync(new URL(path, DOCS), text);
console.log(`Wrote ${files.size} files under docs/.`);
