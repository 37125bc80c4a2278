import { spawnSync } from "node:child_process";

type Tool = "apt-get" | "dnf" | "apk" | "brew";

/** A program that the tests need, and that npm cannot provide. */
export interface SystemPackage {
  /** Such as "The browser tests need Chromium". */
  need: string;
  /** Its name for each package manager. Of several, the first that the system offers is taken. */
  names: Record<Tool, string[]>;
  isInstalled(): boolean;
  /** What else the user can do. */
  otherwise: string;
}

interface Installer {
  tool: Tool;
  /** Leaves out the packages that are only recommended, which for a browser are a whole desktop. */
  install: string;
  asRoot: boolean;
  refresh?: string;
  offers?(name: string): boolean;
}

const works = (command: string, ...flags: string[]): boolean =>
  spawnSync(command, flags, { stdio: "ignore" }).status === 0;

const INSTALLERS: Installer[] = [
  {
    tool: "apt-get",
    install: "apt-get install -y --no-install-recommends",
    asRoot: true,
    refresh: "apt-get update",
    offers: (name) => works("apt-get", "--simulate", "install", name),
  },
  { tool: "dnf", install: "dnf install -y --setopt=install_weak_deps=False", asRoot: true },
  { tool: "apk", install: "apk add", asRoot: true },
  { tool: "brew", install: "brew install", asRoot: false },
];

/** Installs it if it is missing and that needs no password, after saying so. Otherwise says what to run. */
export function ensureInstalled(wanted: SystemPackage): void {
  if (wanted.isInstalled()) return;
  const installer = INSTALLERS.find(({ tool }) => works(tool, "--version"));
  if (installer === undefined) throw new Error(`${wanted.need}. Install it. ${wanted.otherwise}`);

  const sudo = installer.asRoot && process.getuid?.() !== 0 ? "sudo " : "";
  const mayInstall = !process.env.LOADSTONE_TEST_NO_INSTALL && (sudo === "" || works("sudo", "-n", "true"));
  if (mayInstall) {
    console.error(
      `${wanted.need}, so it will now be installed with ${installer.tool}. To forbid that, set LOADSTONE_TEST_NO_INSTALL=1.`,
    );
    if (installer.refresh !== undefined) announceAndRun(sudo + installer.refresh);
  }
  const names = wanted.names[installer.tool];
  const name = names.find((each) => installer.offers?.(each)) ?? names[0];
  const command = `${sudo}${installer.install} ${name}`;
  if (mayInstall) announceAndRun(command);
  if (!wanted.isInstalled())
    throw new Error(`${wanted.need}. Install it with:\n\n    ${command}\n\n${wanted.otherwise}`);
}

function announceAndRun(command: string): void {
  console.error(`> ${command}`);
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  spawnSync(command, { shell: true, stdio: ["ignore", 2, 2], env });
}
