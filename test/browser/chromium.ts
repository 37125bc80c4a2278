import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { ensureInstalled } from "../../scripts/system-package.js";

const NAMES = [
  "chromium-headless-shell",
  "chromium",
  "chromium-browser",
  "google-chrome",
  "google-chrome-stable",
];
const MAC_APPS = ["Chromium", "Google Chrome"].map((app) => `/Applications/${app}.app/Contents/MacOS/${app}`);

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

/** CHROMIUM_PATH, or the PATH. The headless shell is the browser without the libraries of a desktop. */
export function findChromium() {
  const setting = process.env.CHROMIUM_PATH;
  if (setting && !existsSync(setting)) throw new Error(`CHROMIUM_PATH is ${setting}, which does not exist.`);
  if (setting) return setting;

  ensureInstalled({
    need: "The browser tests need Chromium",
    names: {
      "apt-get": ["chromium-headless-shell", "chromium"],
      dnf: ["chromium"],
      apk: ["chromium"],
      brew: ["google-chrome"],
    },
    isInstalled: () => installed() !== undefined,
    otherwise: "Or set CHROMIUM_PATH to the executable of any Chromium or Chrome.",
  });
  return installed();
}

export const launchChromium = () => chromium.launch({ executablePath: findChromium(), args: FLAGS });
