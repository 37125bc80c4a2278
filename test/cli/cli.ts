import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import { parse } from "csv-parse/sync";
import { onTestFinished, vi } from "vitest";

export const inCheckout = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const TSX = pathToFileURL(createRequire(import.meta.url).resolve("tsx")).href;

/** Starts the real command in a project's folder. Of this process's environment it gets only the basics. */
export function start({ folder, env }, args, { entry = "src/cli/main.ts", node = [] as string[] } = {}) {
  const { PATH, TMPDIR } = process.env;
  const child = spawn(process.execPath, ["--import", TSX, ...node, inCheckout(entry), ...args], {
    cwd: folder,
    env: { PATH, TMPDIR, ...env },
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  const ended = new Promise<typeof output & { code: number | null }>((resolve) =>
    child.on("close", (code) => resolve({ ...output, code })),
  );
  const says = (pattern: RegExp) =>
    vi.waitUntil(() => pattern.exec(output.stdout + output.stderr), { timeout: 45_000 });
  return { child, ended, says };
}

export const loadstone = (where, ...args) => start(where, args).ended;

export const RUN_ID = /\d{8}-\d{6}-[0-9a-f]+/;

export const readCsv = (path): any[] => parse(readFileSync(path), { bom: true, columns: true });

export const CONTACTS = `
steps:
  contacts:
    source: contacts.csv
    object: Contact
    key: Ext__c
    fields: { Ext__c: No, LastName: Name, Email: Mail, Phone: Phone }
`;

export const ONE_BAD_ROW = {
  "integration.yaml": CONTACTS,
  "contacts.csv": "No,Name,Mail,Phone\n1,Quill,ada@example.com,\n2,Reed,no-mail,+49 30 1234\n",
};

export const INCREMENTAL_EXPORT = `
steps:
  export:
    source: { soql: SELECT Name FROM Account, incremental: true }
    target: accounts.json
    fields: { name: Name }`;
