// Bundles the dashboard's page and the report's style sheet into dist/pages/.
import { build } from "esbuild";

await build({
  entryPoints: [
    { in: "src/noc/page/main.tsx", out: "dashboard" },
    { in: "src/noc/page/styles/dashboard.css", out: "dashboard" },
    { in: "src/report/styles/report.css", out: "report" },
  ],
  outdir: "dist/pages",
  bundle: true,
  minify: true,
  format: "esm",
  target: ["chrome110", "firefox115", "safari16"],
  logLevel: "warning",
});
