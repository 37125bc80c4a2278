import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { LocalOrgError } from "../errors.js";
import { describeSchema, type Describe } from "./described.js";
import { readIfPresent } from "./setup-file.js";

/** Beside local-org.yaml. It holds one JSON file for each object. */
export const DESCRIBES_FOLDER = "local-org-describes";

/** Takes the inline describes if there are any, else those saved in the folder. */
export async function loadDescribes(
  inline: unknown[] | undefined,
  folder: string | undefined,
): Promise<Describe[]> {
  const sources = new Map<string, unknown>(inline?.map((content, place) => [`describes[${place}]`, content]));
  if (inline === undefined && folder !== undefined) {
    for (const file of await jsonFiles(join(folder, DESCRIBES_FOLDER)))
      sources.set(file, await readJson(file));
  }
  const placeByName = new Map<string, string>();
  return [...sources].map(([place, content]) => {
    const result = describeSchema.safeParse(content);
    if (!result.success) {
      const { path, message } = result.error.issues[0]!;
      throw mistake(
        `${place} is not the full describe of an object (${[...path, ""].join(".").replace(/\.$/, ": ")}${message}).`,
      );
    }
    const { name } = result.data;
    const twin = placeByName.get(name.toLowerCase());
    if (twin)
      throw new LocalOrgError("LOCAL_ORG_SETUP", `${twin} and ${place} both describe ${name}. Remove one.`);
    placeByName.set(name.toLowerCase(), place);
    return result.data;
  });
}

async function jsonFiles(folder: string): Promise<string[]> {
  try {
    const names = (await readdir(folder)).filter((name) => /^[^.].*\.json$/i.test(name));
    return names.sort().map((name) => join(folder, name));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT") return [];
    throw new LocalOrgError("LOCAL_ORG_SETUP", `${folder} cannot be read as a folder (${code}).`);
  }
}

async function readJson(file: string): Promise<unknown> {
  const text = (await readIfPresent(file)) ?? "";
  try {
    return JSON.parse(text);
  } catch (error) {
    throw mistake(`${file} is not valid JSON (${(error as Error).message}).`);
  }
}

function mistake(message: string): LocalOrgError {
  return new LocalOrgError(
    "LOCAL_ORG_SETUP",
    `${message} Save it again with \`loadstone snapshot\`, or remove it.`,
  );
}
