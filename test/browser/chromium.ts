import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
const MAC_APPS = ["Chromium", "Google Chrome"].map((app) => `/Applications/${app}.app/Contents/MacOS/${app}`);
const APT = "apt-get update && apt-get install -y chromium";
const INSTALL = {
  "apt-get": APT.replaceAll("apt-get", "sudo apt-get"),
  dnf: "sudo dnf install -y chromium",
  apk: "sudo apk add chromium",
  brew: "brew install --cask google-chrome",
};

/** Keeps the browser off the network. */
const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

const onPath = (name) =>
  (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);

const installed = () => NAMES.map(onPath).find(Boolean) ?? MAC_APPS.find(existsSync);

/** CHROMIUM_PATH, or the PATH. It is installed where that needs no password; otherwise this says what to run. */
function findChromium() {
  const setting = process.env.CHROMIUM_PATH;
  if (setting && !existsSync(setting)) throw new Error(`CHROMIUM_PATH is ${setting}, which does not exist.`);
  if (setting) return setting;

  const root = process.getuid?.() === 0;
  if (!installed() && onPath("apt-get") && (root || spawnSync("sudo", ["-n", "true"]).status === 0)) {
    const command = root ? APT : INSTALL["apt-get"];
    process.stderr.write(`Chromium is not installed. Installing it with: ${command}\n`);
    const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
    spawnSync(command, { shell: true, stdio: ["ignore", 2, 2], env });
  }
  const found = installed();
  if (found) return found;
  const command = Object.entries(INSTALL).find(([tool]) => onPath(tool))?.[1];
  const advice = command ? `Install it with:\n\n    ${command}\n\nOr set` : "Install it, and set";
  throw new Error(`The browser test needs Chromium or Chrome. ${advice} CHROMIUM_PATH to its executable.`);
}

export const launchChromium = () => chromium.launch({ executablePath: findChromium(), args: FLAGS });
