import { stat } from "node:fs/promises";
import { basename, resolve } from "node:path";
import { glob } from "tinyglobby";
import { LoadstoneError, messageOf } from "../problems/error.js";
import { didYouMean } from "../problems/suggest.js";
import { readTextFile } from "../sources/text.js";
import { type Integration, parseIntegration } from "./integration.js";
import type { Environment } from "./settings.js";

export interface Folder {
  integrations: Integration[];
  /** Files that are meant as integrations and cannot be used. They do not stop the others. */
  broken: { file: string; message: string }[];
}

/** The integrations in a folder and the two levels below it: each YAML file that has `steps`. */
export async function readFolder(dir: string, env: Environment): Promise<Folder> {
  const found = await stat(dir).catch(() => undefined);
  if (found === undefined)
    throw new LoadstoneError(
      "FOLDER_NOT_FOUND",
      `There is no folder ${dir}. Name the one that holds the integration files.`,
    );
  const files = found.isDirectory()
    ? await glob("**/*.{yaml,yml}", { cwd: dir, absolute: true, deep: 3, ignore: ["**/node_modules/**"] })
    : [dir];

  const folder: Folder = { integrations: [], broken: [] };
  for (const file of files.sort().map((path) => resolve(path))) {
    try {
      const text = await readTextFile(file);
      if (!/(^|[{,]\s*)["']?steps["']?\s*:/m.test(text)) continue;
      const integration = parseIntegration(text, file, env);
      const twin = folder.integrations.find(({ name }) => name === integration.name);
      if (twin === undefined) folder.integrations.push(integration);
      else
        folder.broken.push({
          file,
          message: `The name ${twin.name} is taken by ${twin.file}. Rename one of them.`,
        });
    } catch (error) {
      folder.broken.push({ file, message: messageOf(error) });
    }
  }
  return folder;
}

export function findIntegration(folder: Folder, name: string): Integration {
  const integration = folder.integrations.find((candidate) => candidate.name === name);
  if (integration !== undefined) return integration;
  const names = folder.integrations.map((candidate) => candidate.name);
  const unread = folder.broken.map(
    ({ file, message }) => `\n${basename(file)} could not be read. ${message}`,
  );
  throw new LoadstoneError(
    "INTEGRATION_NOT_FOUND",
    `There is no integration ${name}${didYouMean(name, names)} The workers' folder has: ${names.join(", ") || "none"}.${unread.join("")}`,
  );
}
