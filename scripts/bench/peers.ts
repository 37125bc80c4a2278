import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./process.js";

/** Installs packages under .bench/NAME, apart from the product's dependencies, and gives that folder. */
export function installPeers(name: string, dependencies: Record<string, string>): string {
  const folder = join(ROOT, ".bench", name);
  const stamp = join(folder, "installed.json");
  const wanted = JSON.stringify({ private: true, dependencies });
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === wanted) return folder;
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), wanted);
  execFileSync("npm", ["install", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"], {
    cwd: folder,
    stdio: ["ignore", 2, 2],
  });
  writeFileSync(stamp, wanted);
  return folder;
}
